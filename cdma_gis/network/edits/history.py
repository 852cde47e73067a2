"""A plan's edits and baseline, with undo and redo. A step remembers only the cells that it changed."""

import json
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import shapely

from cdma_gis.common.errors import InputError
from cdma_gis.common.types import Array
from cdma_gis.network.edits.edit import Edit, apply_edits
from cdma_gis.network.sector_table import SectorTable, differs


class TablePatch(NamedTuple):
    """The cells that turn one sector table into another of the same reading."""

    size: int
    cells: dict[str, tuple[Array, Array]]  # by column: the rows, and their values


class HistoryStep(NamedTuple):
    """One step of undo or redo: its edits, and how to get the table on its other side."""

    edits: list[Edit]  # empty where the whole network was replaced
    other: TablePatch | SectorTable  # the table on the far side of this step


@dataclass(frozen=True, eq=False)
class EditHistory:
    """A plan's table, its baseline, and the steps to undo and redo.

    Each method gives a new history, so an edit that is refused later changes nothing.
    """

    table: SectorTable
    baseline: SectorTable
    steps: tuple[HistoryStep, ...] = ()
    undone: tuple[HistoryStep, ...] = ()

    def after(self, edits: Sequence[Edit]) -> Self:
        """The history with these edits made, as one step."""
        table = apply_edits(self.table, edits)
        return self.with_table(table, json.loads(json.dumps(edits, default=_plain)))

    def with_table(self, table: SectorTable, edits: Sequence[Edit] = ()) -> Self:
        """The history with one more step, which leads to this table."""
        step = HistoryStep(list(edits), patch_between(table, self.table))
        return replace(self, table=table, steps=(*self.steps, step), undone=())

    def back(self) -> Self:
        if not self.steps:
            raise InputError("There is no edit to undo.")
        table, step = self._across(self.steps[-1])
        return replace(self, table=table, steps=self.steps[:-1], undone=(*self.undone, step))

    def forward(self) -> Self:
        if not self.undone:
            raise InputError("There is no edit to redo.")
        table, step = self._across(self.undone[-1])
        return replace(self, table=table, steps=(*self.steps, step), undone=self.undone[:-1])

    def replayed_on(self, table: SectorTable) -> tuple["EditHistory", list[str]]:
        """A history with that table as its baseline, and why some of the edits could not be made on it.

        Edits from before this history last took in a new reading are part of that reading.
        """
        others = [step.other for step in self.steps]
        read_anew = [
            isinstance(each, SectorTable) and each.source is not self.table.source for each in others
        ]
        first = max((at + 1 for at, is_new in enumerate(read_anew) if is_new), default=0)
        history = EditHistory(table, table)
        refused = []
        for number, step in enumerate(self.steps[first:], first + 1):
            edited = history.table
            made = []
            if not step.edits and isinstance(step.other, SectorTable):
                refused.append(f"Edit {number} replaced the whole network, and cannot be made on another.")
            for edit in step.edits:
                try:
                    edited = apply_edits(edited, [edit])
                    made.append(edit)
                except InputError as error:
                    refused.append(f"Edit {number}: {error}")
            history = history.with_table(edited, made) if made else history
        return history, refused

    def with_each_table(self, change: Callable[[SectorTable], SectorTable]) -> "EditHistory":
        """The same steps between tables that are all changed in one way."""
        table = change(self.table)
        both = []
        for steps in (self.steps, self.undone):
            old = self.table
            new = table
            remade = []
            for step in reversed(steps):
                old = patched(old, step.other)
                previous = new
                new = change(old)
                remade.append(HistoryStep(step.edits, patch_between(previous, new)))
            both.append(tuple(reversed(remade)))
        return EditHistory(table, change(self.baseline), *both)

    def _across(self, step: HistoryStep) -> tuple[SectorTable, HistoryStep]:
        table = patched(self.table, step.other)
        return table, HistoryStep(step.edits, patch_between(table, self.table))


def patch_between(start: SectorTable, end: SectorTable) -> TablePatch | SectorTable:
    """The patch that turns `start` into `end`; or `end` itself, if it was read anew."""
    if start.record is not end.record or start.source is not end.source:
        return end
    shared = min(len(start), len(end))
    cells = {}
    for name, column in end.columns.items():
        if column is not start.columns[name]:
            changed = np.flatnonzero(differs(start.columns[name][:shared], column[:shared]))
            if len(rows := np.append(changed, np.arange(shared, len(end)))):
                cells[name] = rows, column[rows]
    return TablePatch(len(end), cells)


def patched(table: SectorTable, patch: TablePatch | SectorTable) -> SectorTable:
    """The table with the patch applied."""
    if isinstance(patch, SectorTable):
        return patch
    if patch.size != len(table):
        table = replace(
            table, columns={name: np.resize(each, patch.size) for name, each in table.columns.items()}
        )
    for name, (rows, values) in patch.cells.items():
        table = table.with_cells(rows, {name: values})
    return table


def _plain(value: Any) -> Any:
    if isinstance(value, shapely.Geometry):
        return shapely.to_wkt(value, rounding_precision=-1)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.item() if isinstance(value, np.generic) else str(value)
