"""Answering questions over pipes: one JSON object a line, each way.

An answer depends only on its question and on the plan's file, and the engine keeps only what saves time. So after
a crash a new engine gives the same answer, and no edit is lost.
"""

import contextlib
import functools
import json
import os
import sys
import traceback
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import IO, Any

from cdma_gis.common.errors import InputError
from cdma_gis.common.types import Progress
from cdma_gis.resident import sources
from cdma_gis.resident.editing import Editing
from cdma_gis.resident.inspecting import inspect, plot_pattern
from cdma_gis.resident.live import Live
from cdma_gis.resident.open_plans import close_plans, save_plans
from cdma_gis.resident.relations import Relations
from cdma_gis.resident.surveying import check_inputs, preview_network, survey_inputs

Send = Callable[..., None]  # an event's type, and its fields as keywords


class _Withdrawn(Exception):
    """The question was cancelled, or overtaken by a newer one."""


def private_stdin() -> IO[bytes]:
    """The questions' pipe, which libraries then cannot find: on Windows, one that touches it as it loads may hang."""
    pipe = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), sys.stdin.fileno())
    return pipe


def clear_away(folder: Path) -> None:
    """QGIS may have died, and cannot do it. Only our own files go."""
    with contextlib.suppress(OSError):
        for pattern in ("view-*", "cancel-*"):
            for path in folder.glob(pattern):
                path.unlink()
        folder.rmdir()


def serve(questions: Iterable[bytes], folder: Path, send: Send, progress: Progress) -> None:
    """Until the pipe closes. It is read only between questions, so no read is ever blocked during an import.

    `folder` takes the live map's files. A file there named `cancel-ID` withdraws that question.
    """
    live = Live(folder)
    editing = Editing(live)
    answerers: dict[str, Callable[..., dict[str, Any]]] = {
        "survey": survey_inputs,
        "check": check_inputs,
        "preview": preview_network,
        "create": editing.create,
        "open": editing.open,
        "step": editing.step,
        "save": editing.save,
        "copy": editing.copy,
        "source": sources.compare_source,
        "work_order": sources.describe_work,
        "export": sources.export_table,
        "point": inspect,
        "map": live.map,
        "holes": live.holes,
        "keep": live.keep,
        "variants": live.variants,
        "optimise": live.optimise,
        "retire": live.retire,
        "relations": Relations(live).of_sector,
        "pattern": functools.partial(plot_pattern, folder),
        "forget": live.forget,
    }
    for line in questions:
        question = json.loads(line)

        def watched(stage: str, fraction: float, flag: Path = folder / f"cancel-{question['id']}") -> None:
            if flag.exists():
                raise _Withdrawn
            progress(stage, fraction)

        live.progress = watched
        try:
            folder.mkdir(mode=0o700, exist_ok=True)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # each answer has its own notes
                send("result", result=answerers[question["ask"]](**question["with"]))
        except _Withdrawn:
            send("cancelled")
        except InputError as error:
            send("error", message=str(error))
        except OSError as error:
            send("error", message=f"{error}. Check that the disk has room, and that you may use that file.")
        except Exception:
            live.forget()
            close_plans()
            send("bug", details=traceback.format_exc())
    save_plans()
