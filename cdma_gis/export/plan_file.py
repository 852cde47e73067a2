"""A plan as one file: a GeoPackage of the network as it stands, whose annexes hold all the rest."""

import functools
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from cdma_gis._version import __version__
from cdma_gis.common.annexes import read_annex, write_annex
from cdma_gis.common.errors import InputError
from cdma_gis.common.notes import Note, warn
from cdma_gis.common.staging import staged_file
from cdma_gis.export.network_files import write_network
from cdma_gis.network import stored_table
from cdma_gis.network.edits.history import EditHistory, HistoryStep, TablePatch, patch_between, patched
from cdma_gis.network.network import network_of
from cdma_gis.network.reading.reader import read_without_warning, sector_table_of
from cdma_gis.network.restating import table_matching
from cdma_gis.network.sector_table import NetworkSource, SectorTable
from cdma_gis.network.settings import NetworkSettings
from cdma_gis.results.stored_runs import stored_sectors
from cdma_gis.scenario.embedded import embed_scenario, embedded_document
from cdma_gis.scenario.reader import from_document
from cdma_gis.scenario.scenario import Scenario
from cdma_gis.tables.stored_cells import array_from_json, array_to_json, frame_from_json, frame_to_json

JournalStep = dict[str, Any]  # its `token`, what to `do`, and what that needs

_ANNEX = "plan"
_TOKENS_KEPT = 100  # far more steps than can be under way when an engine ends


@dataclass(frozen=True, eq=False)
class PlanDocument:
    """All that a plan's file holds."""

    scenario: Scenario  # on the plan's grid. Its network is not used
    history: EditHistory
    name: str = ""
    proposals: pd.DataFrame | None = None
    extras: dict[str, Any] = field(default_factory=dict)  # plain values that the QGIS panel keeps with a plan


def write_plan(document: PlanDocument, path: Path, overwrite: bool) -> None:
    """Save a plan as a GeoPackage: its network, scenario and history of edits."""
    history = document.history
    if path.suffix.lower() != ".gpkg":
        raise InputError(f"Cannot save a plan as '{path.name}'. End the name in .plan.gpkg.")
    if path.exists() and any(each.exists() and path.samefile(each) for each in history.table.files):
        raise InputError(f"{path} is an input, and saving would replace it. Choose another name.")
    sources = [history.table.source]
    content = {
        "format_version": stored_table.FORMAT_VERSION,
        "program_version": __version__,
        "name": document.name,
        "baseline": _patch_to_json(patch_between(history.table, history.baseline), sources),
        **{
            key: [{"edits": step.edits, "other": _patch_to_json(step.other, sources)} for step in steps]
            for key, steps in (("steps", history.steps), ("undone", history.undone))
        },
        "proposals": None if document.proposals is None else frame_to_json(document.proposals),
        "extras": document.extras,
    }
    content["sources"] = [stored_table.source_to_json(source) for source in sources[1:]]
    home = path.resolve().parent
    with staged_file(path, overwrite) as stage:
        write_network(network_of(history.table), stage, home=home)
        embed_scenario(document.scenario, stage, path)
        write_annex(stage, _ANNEX, content, home)


def read_plan(path: Path) -> PlanDocument:
    """Open a plan's file, and apply another program's edits and any steps that are still in its journal."""
    with stored_table.stored_annex(path, _ANNEX) as stored:
        if not stored or not (table := stored_table.read_sector_table(path)):
            cause = "is no plan, or is damaged" if path.exists() else "does not exist"
            raise InputError(
                f"{path} {cause}. Name the .plan.gpkg file of a saved plan, or start a new plan."
            )
        sources = [table.source, *map(stored_table.source_from_json, stored["sources"])]
        steps, undone = (
            tuple(
                HistoryStep(step["edits"], _patch_from_json(step["other"], sources)) for step in stored[key]
            )
            for key in ("steps", "undone")
        )
        history = EditHistory(
            table, patched(table, _patch_from_json(stored["baseline"], sources)), steps, undone
        )
        proposals = stored["proposals"] and frame_from_json(stored["proposals"])
        document = PlanDocument(
            from_document(embedded_document(path) or {}), history, stored["name"], proposals, stored["extras"]
        )
        # The panel puts each step into the journal at once, and writes the whole file when the planner pauses.
        document = replace(document, history=_with_outside_edits(history, path))
        return functools.reduce(apply_journal_step, read_annex(path, stored_table.JOURNAL) or [], document)


def apply_journal_step(document: PlanDocument, step: JournalStep) -> PlanDocument:
    """Return the plan after one step of its journal, with that step's token recorded."""
    history = document.history
    match step["do"]:
        case "edit":
            document = replace(document, history=history.after(step["edits"]))
        case "undo":
            document = replace(document, history=history.back())
        case "redo":
            document = replace(document, history=history.forward())
        case "baseline":
            document = replace(document, history=replace(history, baseline=history.table))
        case "rename":
            document = replace(document, name=step["name"])
    return with_token(document, step["token"])


def with_token(document: PlanDocument, token: str) -> PlanDocument:
    """Return the plan with a step's token added to the latest ones, which tell what was already applied."""
    return with_extras(document, tokens=[*document.extras.get("tokens", ()), token][-_TOKENS_KEPT:])


def with_extras(document: PlanDocument, **extras: Any) -> PlanDocument:
    """Return the plan with these of the panel's values set."""
    return replace(document, extras=document.extras | extras)


def _with_outside_edits(history: EditHistory, path: Path) -> EditHistory:
    """Add as a last edit, with a warning, whatever another program changed in the layer `sectors`."""
    table = history.table
    try:
        patch = patch_between(table, table_matching(table, stored_sectors(path)))
        if isinstance(patch, TablePatch) and not patch.cells:
            return history
    except (KeyError, TypeError, ValueError):  # the reader says what is wrong with it
        pass
    edited = sector_table_of(read_without_warning(NetworkSettings(sites=path)))
    warn(
        [
            Note(
                "edited-outside",
                f"The sectors of {path} were edited by another program. That is the plan's last edit.",
            )
        ]
    )
    return history.with_table(replace(edited, source=table.source, files=table.files))


def _patch_to_json(patch: TablePatch | SectorTable, sources: list[NetworkSource]) -> dict[str, Any]:
    """A patch, or a whole sector table, as JSON. A table's source is added to `sources` if it is new."""
    if isinstance(patch, TablePatch):
        cells = {name: [rows.tolist(), array_to_json(values)] for name, (rows, values) in patch.cells.items()}
        return {"size": patch.size, "cells": cells}
    if patch.source not in sources:
        sources.append(patch.source)
    return {"source": sources.index(patch.source), "table": stored_table.state_to_json(patch)}


def _patch_from_json(stored: dict[str, Any], sources: list[NetworkSource]) -> TablePatch | SectorTable:
    if "table" in stored:
        return stored_table.state_from_json(stored["table"], sources[stored["source"]])
    cells = {
        name: (pd.Index(rows).to_numpy(), array_from_json(values))
        for name, (rows, values) in stored["cells"].items()
    }
    return TablePatch(stored["size"], cells)
