"""A plan and the user's table that it came from: whether they still agree, replaying, and writing back.

The table is always the one that the panel's settings name now. The paths in the plan may be those of a project that
has since been copied.
"""

import functools
import itertools
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import pandas as pd

from cdma_gis.common.csv import write_csv
from cdma_gis.common.errors import InputError
from cdma_gis.common.notes import Notes
from cdma_gis.common.staging import staged_file
from cdma_gis.common.vector_layers import write_layer
from cdma_gis.export.plan_file import PlanDocument, with_extras, write_plan
from cdma_gis.network.reading.reader import read_without_warning, sector_table_of
from cdma_gis.network.reading.replacing import carrier_selector
from cdma_gis.network.sector_table import NetworkSource, SectorTable
from cdma_gis.network.settings import NetworkSettings
from cdma_gis.network.writing.edited_tables import edited_frames
from cdma_gis.network.writing.work_order import work_order
from cdma_gis.network.writing.write_back import has_files, write_back
from cdma_gis.resident.inputs import network_of, network_settings, scenario_of, scenario_with
from cdma_gis.resident.messages import ExportReply, Sections, SourceReply, StepOutcome, WorkOrderReply
from cdma_gis.resident.open_plans import OpenPlan, open_plan
from cdma_gis.tables.stored_cells import table_to_json

_NOT_OF_THE_READING = {"sites", "sectors", "cells", "layer", "sectors_layer", "cells_layer", "carrier"}
_MOST_LINES = 500


def compare_source(file: str, sections: Sections) -> SourceReply:
    """Whether the settings' network has `changed`: other cells than the plan's, or read another way.

    Another system counts where it gives blank frequencies another value.
    """
    table = open_plan(file).document.history.table
    present = scenario_of(sections).load_network()
    is_retuned = abs(table.record.system_mhz - present._record.system_mhz) > 0
    return {"changed": is_retuned or not _is_same_reading(table.source, _source_of(sections["network"]))}


def describe_work_order(file: str, sections: Sections) -> WorkOrderReply:
    """What writing back would change, and in which `files`. There are none for a layer that is no plain file."""
    order = _work_order(open_plan(file).document.history.table)
    source = _source_of(sections["network"])
    files = [table.sources[0] for table in source.tables.values()] if has_files(source) else []
    return {
        "sectors": len(order),
        "lines": order.head(_MOST_LINES).astype(object).to_dict("records"),
        "files": [str(path) for path in dict.fromkeys(files)],
    }


def export_table(file: str, what: str, path: str) -> ExportReply:
    """Save the `work_order`, or the edited `table`, as a new CSV file or GeoPackage."""
    table = open_plan(file).document.history.table
    target = Path(path)
    notes = Notes()
    if target.resolve() in {each.resolve() for each in (*table.files, Path(file))}:
        raise InputError(f"{target} is an input, and saving would replace it. Choose another name.")
    frames = {what: _work_order(table)} if what == "work_order" else edited_frames(table, notes)
    with staged_file(target, True) as stage:
        if target.suffix.lower() == ".gpkg":
            for role, frame in frames.items():
                write_layer(frame, stage, role)
        elif len(frames) > 1:
            raise InputError(
                "This network is in several tables, and a CSV file holds one. Save a GeoPackage."
            )
        else:
            (frame,) = frames.values()
            write_csv(
                frame.to_wkt(rounding_precision=-1) if isinstance(frame, gpd.GeoDataFrame) else frame, stage
            )
    return {"warnings": notes.texts("warning")}


def _choose_carrier(plan: OpenPlan, carrier: str | float | None) -> PlanDocument:
    document = plan.document
    carrier = NetworkSettings(carrier=carrier).carrier
    if document.extras.get("carrier") == carrier:
        return document
    history = document.history.with_each_table(carrier_selector(document.history.table, carrier))
    return with_extras(replace(document, history=history), carrier=carrier)


def _replay(plan: OpenPlan, sections: Sections) -> PlanDocument:
    """Make the plan's edits again on the source as it is now.

    If any is refused, the plan as it was is kept in a file beside it.
    """
    document = plan.document
    copy = None
    history, refused = document.history.replayed_on(sector_table_of(scenario_of(sections).load_network()))
    if refused:
        stem = plan.path.name.removesuffix(".plan.gpkg")
        paths = (plan.path.with_name(f"{stem} ({number}).plan.gpkg") for number in itertools.count(2))
        copy = next(path for path in paths if not path.exists())
        write_plan(replace(document, name=copy.name.removesuffix(".plan.gpkg")), copy, False)
    outcome: StepOutcome = {"refused": refused, "copy": str(copy) if copy else None}
    carrier = network_settings(sections["network"]).carrier
    return with_extras(replace(document, history=history), outcome=outcome, carrier=carrier)


def _write_back(plan: OpenPlan, sections: Sections) -> PlanDocument:
    """Write the edits into the user's files. The plan goes on from the files as written, with the same baseline."""
    document = plan.document
    present = _source_of(sections["network"])
    table = document.history.table
    if not _is_same_reading(table.source, present):
        raise InputError(
            "The source has changed since the plan read it. Replay the plan's edits on it first."
        )
    copies = write_back(
        replace(table, source=replace(table.source, tables=present.tables, settings=present.settings))
    )
    if copies:
        written = sector_table_of(
            scenario_with(sections, read_without_warning(present.settings)).load_network()
        )
        document = replace(document, history=document.history.with_table(written))
    outcome: StepOutcome = {"copies": [str(each) for each in copies.values()]}
    return with_extras(document, outcome=outcome)


# The steps that give a plan another reading of its table.
STEPS: dict[str, Callable[..., PlanDocument]] = {
    "carrier": _choose_carrier,
    "replay": _replay,
    "write_back": _write_back,
}


def _work_order(table: SectorTable) -> pd.DataFrame:
    """The work order against the source, which may differ from the baseline."""
    as_read = {name: each[: len(table.source.columns["active"])] for name, each in table.columns.items()}
    return work_order(replace(table, columns=as_read | table.source.columns), table)


def _source_of(network_section: str) -> NetworkSource:
    network = network_of(network_section)
    return (network._table or sector_table_of(network)).source


def _is_same_reading(old: NetworkSource, new: NetworkSource) -> bool:
    return _reading(old) == _reading(new)


@functools.lru_cache(2)
def _reading(source: NetworkSource) -> tuple[object, ...]:
    """A source's cells and settings, without where its files lie, for comparing."""
    keys = [key for key in type(source.settings).model_fields if key not in _NOT_OF_THE_READING]
    values = [getattr(source.settings, key) for key in keys]
    tables = [table_to_json(table) for table in source.tables.values()]
    return (
        *(value.name if isinstance(value, Path) else value for value in values),
        *(repr((table["frame"], table.get("geometry", {}).get("wkb"))) for table in tables),
    )
