"""Answering the plugin's requests over pipes: one JSON object a line, each way. `messages.py` has their types.

A reply depends only on its request and on the plan's file, and the engine keeps only what saves time. So after
a crash a new engine gives the same reply, and no edit is lost.
"""

import contextlib
import functools
import json
import os
import sys
import traceback
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import IO

from cdma_gis.common.errors import InputError
from cdma_gis.common.types import Progress
from cdma_gis.resident import sources
from cdma_gis.resident.editing import PlanEditing
from cdma_gis.resident.inspecting import inspect_place, plot_pattern
from cdma_gis.resident.live import PlanMapper
from cdma_gis.resident.messages import EngineEvent, Request
from cdma_gis.resident.open_plans import close_plans, save_plans
from cdma_gis.resident.relations import SectorRelations
from cdma_gis.resident.surveying import check_inputs, preview_network, survey_inputs


class _RequestCancelled(Exception):
    """The request was cancelled, or overtaken by a newer one."""


def private_stdin() -> IO[bytes]:
    """Take the requests' pipe away from stdin, and return it.

    On Windows, a library that touches it as it loads may hang.
    """
    pipe = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), sys.stdin.fileno())
    return pipe


def remove_live_files(folder: Path) -> None:
    """Remove our own files from the live map's folder, and then the folder. QGIS may have died, and cannot do it."""
    with contextlib.suppress(OSError):
        for pattern in ("view-*", "cancel-*"):
            for path in folder.glob(pattern):
                path.unlink()
        folder.rmdir()


def request_handlers(live: PlanMapper, folder: Path) -> dict[str, Callable[..., Mapping[str, object]]]:
    """The function that answers each request of `messages.EXCHANGES`. It takes the request's keys as keywords."""
    editing = PlanEditing(live)
    return {
        "survey": survey_inputs,
        "check": check_inputs,
        "preview": preview_network,
        "create": editing.create,
        "open": editing.open,
        "step": editing.step,
        "save": editing.save,
        "copy": editing.copy,
        "source": sources.compare_source,
        "work_order": sources.describe_work_order,
        "export": sources.export_table,
        "point": inspect_place,
        "map": live.map,
        "holes": live.holes,
        "keep": live.keep,
        "variants": live.variants,
        "optimise": live.optimise,
        "retire": live.retire,
        "relations": SectorRelations(live).of_sector,
        "pattern": functools.partial(plot_pattern, folder),
        "forget": live.forget,
    }


def serve(
    requests: Iterable[bytes], folder: Path, send: Callable[[EngineEvent], None], progress: Progress
) -> None:
    """Answer requests until the pipe closes. It is read only between them, so no read is blocked during an import.

    `folder` takes the live map's files. A file there named `cancel-ID` cancels that request.
    """
    live = PlanMapper(folder)
    handlers = request_handlers(live, folder)
    for line in requests:
        request: Request = json.loads(line)

        def report_progress(
            stage: str, fraction: float, flag: Path = folder / f"cancel-{request['id']}"
        ) -> None:
            if flag.exists():
                raise _RequestCancelled
            progress(stage, fraction)

        live.progress = report_progress
        try:
            folder.mkdir(mode=0o700, exist_ok=True)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # each reply has its own notes
                send({"type": "result", "result": handlers[request["ask"]](**request["with"])})
        except _RequestCancelled:
            send({"type": "cancelled"})
        except InputError as error:
            send({"type": "error", "message": str(error)})
        except OSError as error:
            message = f"{error}. Check that the disk has room, and that you may use that file."
            send({"type": "error", "message": message})
        except Exception:
            live.forget()
            close_plans()
            send({"type": "bug", "details": traceback.format_exc()})
    save_plans()
