"""A run's coverage by district, and by population."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from cdma_gis.common.errors import InputError, counted, some
from cdma_gis.common.provenance import Provenance
from cdma_gis.common.types import Array, Progress
from cdma_gis.engine.grid.pixels import Block, MapGrid
from cdma_gis.engine.grid.spread import GriddedCounts, in_pixels, pixel_shares, read_gridded_counts
from cdma_gis.rasters.discovery import RasterKeys
from cdma_gis.results.blockwise import KEEP_LAYERS, BlockwiseRun, blocks_with_areas
from cdma_gis.results.catalogue import OUTSIDE
from cdma_gis.results.served import KEEP_SERVED
from cdma_gis.results.summary import rounded
from cdma_gis.tables.polygon_layers import project, read_polygons
from cdma_gis.tables.user_table import UserTable

NO_DISTRICT = "(no district)"
OVERLAPS = "(overlaps)"
WHOLE_MAP = "(whole map)"
_NAME_COLUMNS = ("name", "district", "nome", "nombre", "nom", "naam", "nazwa", "label", "id", "code")
_SLIVER = 1e-6  # of the whole; less is the rounding of neighbours' common edges
_GROUND, _PEOPLE = range(2)


@dataclass
class DistrictTable:
    """The ground and the people covered in each district. `rows` add up to `whole`, which has one row."""

    rows: pd.DataFrame
    whole: pd.DataFrame
    services: list[str]
    population_outside: float | None
    notes: Provenance
    grades: list[str]
    names: list[str]  # of the districts, which are the first rows
    shapes: Array  # theirs, in columns and rows

    @property
    def leading(self) -> str:
        """Which columns to show first: "served" if every service has them, and else "covered"."""
        return "served" if all(f"served_pct_{name}" in self.rows for name in self.services) else "covered"


@dataclass
class _Districts:
    """The districts as they were read."""

    names: list[str]
    shapes: Array  # in columns and rows
    people: Array | None  # each one's own count


def tabulate_districts(
    maps: BlockwiseRun,
    districts: Any,
    name_field: str | None,
    population: Any,
    population_field: str | None,
    progress: Progress,
    raster_keys: RasterKeys | str = "population",
) -> DistrictTable:
    """Count the ground and the people that a run covers, by district.

    Without `population`, `population_field` is a column of the districts.
    """
    if districts is None and population is None:
        raise InputError("Give districts (--districts), a population (--population), or both.")
    if districts is None and name_field is not None:
        raise InputError(
            f"name_field = '{name_field}' is a column of the districts. Give those too (--districts)."
        )
    notes = Provenance()
    layers = _layers_to_count(maps, notes)
    services = [
        name for name in maps.summary["services"] if {("served", name), ("covered", name)} & set(layers)
    ]
    grades = [name for word, name in layers if word == "grade"]
    if "operators" in maps.summary:
        text = (
            "The ground counted is that of any operator, which no subscriber has. Count one, with --operator."
        )
        notes.add("any-operator", text, keys=["network.where.operator"])
    own_field = population_field if population is None else None
    zones = _Districts([], np.array([], object), None)
    if districts is not None:
        zones = _read_districts(districts, name_field, own_field, maps.grid, notes)
    spread = (
        None
        if population is None
        else read_gridded_counts(population, population_field, maps.grid, raster_keys, notes)
    )

    tally, mapped_share = _count(maps, list(layers.values()), zones, spread, progress)
    everyone = None
    if spread:
        everyone = spread.total
    elif zones.people is not None:
        everyone = float(zones.people.sum())
    table = _table(
        [*zones.names, NO_DISTRICT, OVERLAPS, WHOLE_MAP], tally, list(layers), everyone is not None
    )
    whole = table.tail(1).reset_index(drop=True)
    outside = None
    if everyone is not None:
        outside = _note_outside(everyone, tally[-1, _PEOPLE, 0], notes)
    if districts is None:
        return DistrictTable(whole, whole, services, outside, notes, grades, zones.names, zones.shapes)
    table.insert(2, "mapped_pct", [*(100 * mapped_share).round(4), np.nan, np.nan, np.nan])
    overlaps = bool((-tally[-2, :, 0] > _SLIVER * tally[-1, :, 0]).any())
    _note_districts(zones.names, mapped_share, -tally[-2, _GROUND, 0] if overlaps else 0, notes)
    return DistrictTable(
        table.iloc[: -1 if overlaps else -2].copy(),
        whole,
        services,
        outside,
        notes,
        grades,
        zones.names,
        zones.shapes,
    )


def _layers_to_count(maps: BlockwiseRun, notes: Provenance) -> dict[tuple[str, str], tuple[str, int]]:
    """Choose the layers to count, each with its highest value that counts.

    A key is "served", "covered" or "grade", with the service's or the grade's name.
    """
    found = {"served": maps.verdict_layers("served"), "covered": maps.verdict_layers("coverage")}
    grades = list(maps.summary.get("grades", ()))
    if not any(found.values()) and "grade" not in maps.layers:
        raise InputError(f"This run kept no coverage layer to count. {KEEP_LAYERS}")
    for word, advice in (("served", KEEP_SERVED), ("covered", KEEP_LAYERS)):
        if lacking := [name for name in maps.summary["services"] if name not in found[word]]:
            text = f"The {word} ground is not counted, since the run kept no layer for it: {some(lacking)}. {advice}"
            notes.add("layers-missing", text, keys=["output.layers"])
    if grades and "grade" not in maps.layers:
        text = "The grades are not counted, since the run did not keep the layer 'grade'. Run it again with that."
        notes.add("layers-missing", text, keys=["output.layers"])
        grades = []
    layers = {(word, service): (name, 1) for word, names in found.items() for service, name in names.items()}
    return layers | {("grade", name): ("grade", number) for number, name in enumerate(grades, start=1)}


def _read_districts(
    source: Any, name_field: str | None, people_field: str | None, grid: MapGrid, notes: Provenance
) -> _Districts:
    table, shapes = read_polygons(source, "districts")
    project(shapes, grid.crs, "districts")  # refuses what the grid's system cannot hold
    people = None
    if people_field is not None:
        people = table.numbers(
            table.require([people_field], "Name the column that holds the population."), low=0
        )
        if blanks := int(np.isnan(people).sum()):
            notes.add(
                "blank-counts",
                f"{table.name}: '{people_field}' is blank in {counted(blanks, 'row')}, taken as 0.",
            )
        notes.add("counts", "Each district's people are spread evenly over its ground.")
        people = np.nan_to_num(people)
    names = _names(table, name_field, notes)
    notes.add_read(table)
    return _Districts(names, in_pixels(shapes.to_numpy(), grid), people)


def _names(table: UserTable, field: str | None, notes: Provenance) -> list[str]:
    if field is not None:
        column: str | None = table.require([field], "Name the column that holds the districts' names.")
    else:
        texts = (name for name in table.columns if _are_names(table.texts(name)))
        column = table.find(_NAME_COLUMNS) or next(texts, None)
        notes.add(
            "column-use", f"Districts are named by {f'the column {column!r}' if column else 'their row'}."
        )
    cells = table.texts(column) if column else itertools.repeat("")
    return [name or f"row {row}" for row, name in zip(table.frame.index, cells, strict=False)]


def _are_names(cells: pd.Series) -> bool:
    """Whether the cells can be names: distinct, and neither numbers nor shapes."""
    return cells.is_unique and not cells.str.match(r"(?i)[\d\s.,+-]*$|(multi)?polygon\s*\(").all()


def _count(
    maps: BlockwiseRun,
    layers: list[tuple[str, int]],
    zones: _Districts,
    spread: GriddedCounts | None,
    progress: Progress,
) -> tuple[Array, Array]:
    """Add up each district's ground and people, on the map and then in each layer.

    Also return the share of each district that is mapped.

    The districts' rows are followed by those for no district, for overlaps, and for the whole.
    """
    tally = np.zeros((len(zones.names) + 3, 2, 1 + len(layers)))
    tree = shapely.STRtree(zones.shapes)
    pixels = np.zeros((len(zones.names), 1 + len(layers)))
    for block, area_km2 in blocks_with_areas(maps.grid, progress, "Counting"):
        values = {name: maps.read(name, block) for name in dict(layers)}
        counted_in = ((values[name] >= 1) & (values[name] <= highest) for name, highest in layers)
        masks = np.stack([values[layers[0][0]] != OUTSIDE, *counted_in])
        amounts = np.stack([area_km2, spread.on(block) if spread else np.zeros_like(area_km2)])
        claimed = np.zeros_like(area_km2)
        near = tree.query(
            shapely.box(block.col, block.row, block.col + block.width, block.row + block.height)
        )
        for index in near:
            window = _window(zones.shapes[index], block)
            rows, cols = window._replace(row=window.row - block.row, col=window.col - block.col).slices
            shares = pixel_shares(zones.shapes[index], window)
            claimed[rows, cols] += shares
            sums = _sums(
                np.concatenate([shares * amounts[:, rows, cols], shares[None]]), masks[:, rows, cols]
            )
            tally[index] += sums[:2]
            pixels[index] += sums[2]
        held = claimed
        if claimed.max() > 1 + _SLIVER:
            held = pixel_shares(
                shapely.union_all(shapely.make_valid(zones.shapes[near], method="structure")), block
            )
        for row, weight in ((-3, 1 - held), (-2, held - claimed), (-1, 1)):
            tally[row] += _sums(weight * amounts, masks)
    shares = pixels / shapely.area(zones.shapes).astype(float)[:, None]
    if zones.people is not None:  # where districts overlap, each still has its own people
        tally[:-3, _PEOPLE] = zones.people[:, None] * shares
        tally[-1, _PEOPLE] = tally[:-3, _PEOPLE].sum(axis=0)
    tally[-3][tally[-3, :, 0] < _SLIVER * tally[-1, :, 0]] = 0
    return tally, shares[:, 0]


def _window(shape: Any, block: Block) -> Block:
    """The part of a block that a shape's box covers."""
    left, top, right, bottom = shape.bounds
    row = max(int(np.floor(top)), block.row)
    col = max(int(np.floor(left)), block.col)
    stop_row = min(int(np.ceil(bottom)), block.row + block.height)
    stop_col = min(int(np.ceil(right)), block.col + block.width)
    return Block(row, col, max(stop_row - row, 0), max(stop_col - col, 0))


def _sums(amounts: Array, masks: Array) -> Array:
    return np.einsum("aij,mij->am", amounts, masks)


def _table(names: list[str], tally: Array, layers: list[tuple[str, str]], with_people: bool) -> pd.DataFrame:
    headings = [("area_km2", "km2", "pct"), ("population", "pop", "pop_pct")]
    columns = {}
    for measure, (total, amount, share) in enumerate(headings[: 1 + with_people]):
        counts = tally[:, measure]
        shares = 100 * counts / np.where(counts[:, :1] > 0, counts[:, :1], np.nan)
        columns[total] = counts[:, 0]
        for unit, values in ((amount, counts), (share, shares)):
            for index, (word, service) in enumerate(layers, 1):
                columns[f"{word}_{unit}_{service}"] = values[:, index]
    return pd.DataFrame(
        {"district": names} | {name: rounded(values) + 0.0 for name, values in columns.items()}
    )


def _note_outside(everyone: float, mapped: float, notes: Provenance) -> float:
    if (outside := everyone - mapped) <= _SLIVER * everyone:
        return 0.0
    notes.add(
        "people-outside",
        f"{outside:,.0f} of {everyone:,.0f} people ({100 * outside / everyone:.3g}%) are outside the mapped area. "
        "The figures count only those inside it.",
    )
    return float(rounded(outside))


def _note_districts(names: list[str], mapped_share: Array, overlap_km2: float, notes: Provenance) -> None:
    if not mapped_share.any():
        raise InputError(
            "No district overlaps the mapped area. Check that the file is for this region, and its CRS."
        )
    if cut := [name for name, share in zip(names, mapped_share, strict=True) if share < 0.995]:
        notes.add(
            "districts-cut",
            f"Partly or wholly outside the mapped area: {counted(len(cut), 'district')} ({some(cut)}). The figures "
            "are for the mapped part, whose share is in mapped_pct.",
        )
    if overlap_km2:
        notes.add(
            "districts-overlap",
            f"Districts overlap on {overlap_km2:,.4g} km². Each counts all of its own ground, and the row "
            f"{OVERLAPS} takes back what was counted more than once.",
        )
