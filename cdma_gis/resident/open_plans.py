"""The plan that the panel edits. Each step is in its file before it is answered.

Writing the whole file would hold the map up, so a step first goes into the file's journal, an annex. `save` writes
the file anew, without one.
"""

import contextlib
import uuid
from pathlib import Path

from cdma_gis.common.annexes import read_annex, write_annex
from cdma_gis.common.errors import InputError
from cdma_gis.common.staging import clear_abandoned
from cdma_gis.export.plan_file import JournalStep, PlanDocument, read_plan, write_plan
from cdma_gis.network.stored_table import JOURNAL


class OpenPlan:
    """A plan's file and its document, kept in step with each other."""

    def __init__(self, path: Path) -> None:
        clear_abandoned(path.parent)  # an engine may have ended while it replaced the file
        self.path = path
        self.document = read_plan(path)
        self._journal: list[JournalStep] = read_annex(path, JOURNAL) or []
        self._is_saved = not self._journal
        self._stamp = _stamp_of(path)
        self.revision = uuid.uuid4().hex  # changes with the document

    def has_taken(self, token: str) -> bool:
        """Whether the step with this token was taken already.

        A request whose reply was lost comes again, and must not be a second edit.
        """
        return token in self.document.extras.get("tokens", ())

    def record(self, step: JournalStep, document: PlanDocument) -> None:
        """Add a step to the file's journal. `document` is what `apply_journal_step` made of the step."""
        write_annex(self.path, JOURNAL, [*self._journal, step], self.path.parent)
        self._journal.append(step)
        self._stamp = _stamp_of(self.path)
        self.revision = uuid.uuid4().hex
        self.amend(document)

    def amend(self, document: PlanDocument) -> None:
        """Change the document in memory only.

        That suits what the panel would send again after a crash, such as the settings.
        """
        self.document = document
        self._is_saved = False

    def rewrite(self, document: PlanDocument) -> None:
        """Write the whole file as a new revision, for a change that is no step of the journal."""
        self._write(document)
        self.revision = uuid.uuid4().hex

    def save(self) -> None:
        if not self._is_saved:
            self._write(self.document)

    def is_outdated(self) -> bool:
        """Whether another program has written the file."""
        return _stamp_of(self.path) != self._stamp

    def _write(self, document: PlanDocument) -> None:
        write_plan(document, self.path, True)
        self.document = document
        self._journal = []
        self._is_saved = True
        self._stamp = _stamp_of(self.path)


_opened: dict[Path, OpenPlan] = {}  # one at most


def open_plan(file: str) -> OpenPlan:
    """The open plan in this file. It is read again if another program has written the file."""
    path = Path(file).resolve()
    if path not in _opened or _opened[path].is_outdated():
        close_plans()
        _opened[path] = OpenPlan(path)
    return _opened[path]


def save_plans() -> None:
    """Write the open plan's whole file, since a command cannot read a plan that has a journal."""
    for plan in _opened.values():
        with contextlib.suppress(InputError, OSError):  # the journal then stays, for the next engine
            if not plan.is_outdated():
                plan.save()


def close_plans() -> None:
    """Forget the open plan. Nothing is lost, since every step is in its file."""
    _opened.clear()


def _stamp_of(path: Path) -> tuple[int, int] | None:
    return (path.stat().st_mtime_ns, path.stat().st_size) if path.exists() else None
