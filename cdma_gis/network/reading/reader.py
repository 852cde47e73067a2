"""Reading the user's files as a `Network`: first the tables, then their columns and units, then clean rows."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from cdma_gis.antennas.library import AntennaLibrary
from cdma_gis.common.earth import GEOD
from cdma_gis.common.errors import InputError, counted
from cdma_gis.common.memory import release_freed_memory
from cdma_gis.common.notes import warn
from cdma_gis.common.types import TableLike
from cdma_gis.network import carriers, stale_wedges
from cdma_gis.network.network import Network, notes_of
from cdma_gis.network.reading import rereading, roles
from cdma_gis.network.reading.assembly import build_sector_table, with_kept_columns
from cdma_gis.network.reading.columns.extract import extract_rows
from cdma_gis.network.reading.columns.mapping import MappedTable, map_columns
from cdma_gis.network.reading.columns.unread import note_unread
from cdma_gis.network.reading.id_columns import choose_id_columns
from cdma_gis.network.reading.join import join_tables
from cdma_gis.network.reading.rows import defaults, filters, frequencies, ids, operators, tilts
from cdma_gis.network.reading.rows.directions import settle_directions
from cdma_gis.network.reading.rows.unlikely import warn_of_unlikely
from cdma_gis.network.reading_record import ReadingRecord
from cdma_gis.network.restating import table_matching
from cdma_gis.network.sector_table import CODE, SectorTable, with_users_code_renamed
from cdma_gis.network.settings import NetworkOptions, NetworkSettings
from cdma_gis.network.unstated import DEFAULTS, STATED, derive_values
from cdma_gis.tables import headers
from cdma_gis.tables.delimited import sample_of_long_file
from cdma_gis.tables.position_columns import likely_positions
from cdma_gis.tables.positions import has_positions
from cdma_gis.tables.user_table import UserTable

MOST_SECTORS = 2_000_000
# Where a bare header is taken to be in our unit: that unit, the other one in use, and the key that states it.
_AMBIGUOUS_UNITS = {"height": ("metres", "feet", "height_ft"), "gain": ("dBi", "dBd", "gain_dbd")}


def read_network(
    sites: TableLike | None = None, sectors: TableLike | None = None, **options: Unpack[NetworkOptions]
) -> Network:
    """Read sites and sectors from files or data frames, in any CRS and under their owner's column names.

    Parameters
    ----------
    sites : path or data frame, optional
        A table with one row a site, or one row a sector.
    sectors : path or data frame, optional
        Sector polygons or a plain table. It is enough alone where it fixes the positions.
    **options
        The other keys of a scenario's ``[network]``:

        - `cells`: a table with a row for each sector and carrier.
        - `serving`: ``"polygons"`` or ``"strongest"``, for who may serve a pixel.
        - `crs`, `encoding`: the coordinate system and the code page of files that do not say.
        - `layer`, `sectors_layer`: the layer, sheet or archive member to read.
        - `carrier`, `where`: keep one carrier, or the rows with these values in these columns.
        - `columns`: which column holds what, in which unit, as in ``{"power_w": "Power"}``.
        - `ignore`, `keep`: columns not to read, and your own columns to carry into results.
        - `defaults`: values for blank cells, as in ``{"height_m": 25}``.
        - `antenna_dir`: the library of pattern files.
        - `tilt_sign`: how tilts become positive down.
        - `assume_sectors`: how many sectors to give each site that has no azimuths.
        - `merge_carriers`: carriers to count as another.
        - `orphans`: whether to ``"keep"`` or ``"leave-out"`` rows with no match in the other table.

    Returns
    -------
    Network

    Raises
    ------
    InputError
        For what cannot be settled. Whatever may make a map wrong is issued as a `CdmaGisWarning`.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> import pandas as pd
    >>> table = pd.DataFrame({"site_id": "A", "lon": 10.2, "lat": 50.1, "azimuth": [0, 120, 240], "freq_mhz": 2140})
    >>> cg.read_network(table, defaults={"height_m": 25})
    <Network: 1 site, 3 sectors, 1 carrier>
    """
    network = read_without_warning(NetworkSettings(sites=sites, sectors=sectors, **options))
    earlier = rereading.table_in_memory(network.settings)
    said = set(map(str, earlier.record if earlier else ()))
    warn(note for note in notes_of(network) if str(note) not in said)
    return network


def read_without_warning(settings: NetworkSettings, saved: Mapping[str, UserTable] | None = None) -> Network:
    """As `read_network`, but the warnings only go into the network. `saved` tables stand in for the files."""
    network = _read(settings, saved)
    release_freed_memory()
    return network


def _read(settings: NetworkSettings, saved: Mapping[str, UserTable] | None) -> Network:
    earlier = None
    if not saved:
        settings, earlier = rereading.earlier_reading(settings)
        _refuse_too_many_lines(settings)
    tables = roles.map_saved_tables(saved, settings) if saved else roles.load_tables(settings)
    _refuse_too_many_rows(tables, settings)
    files = list(dict.fromkeys(path for mapped in tables for path in mapped.table.sources))
    user_defaults = defaults.parse_defaults(settings.defaults, files[0].parent if files else Path())
    notes = rereading.first_notes(settings, earlier)
    rows = _joined_rows(tables, settings, notes)
    if CODE in settings.keep and not _keeps_our_code(tables):
        settings = with_users_code_renamed(settings)
    if earlier:
        rows = rereading.blank_derived_values(rows, earlier, tables[-1], notes)
        user_defaults = rereading.numeric_defaults(earlier) | user_defaults
    rows = defaults.fill_texts(rows, user_defaults, notes)
    rows = tilts.add_negative_shares(rows)
    rows = operators.unify_spellings(rows, notes)
    rows = filters.keep_wanted(rows, tables, settings, notes)
    rows = ids.name_sites(rows, notes)
    note_unread(tables, rows[rows.active], settings, notes)

    builder = _SectorBuilder(settings, user_defaults, _tilt_rule(tables, settings))
    rows = builder.every_sector(rows, notes)
    rows = ids.name_sectors(rows, notes)
    _note_doubts(rows[rows.active & rows.chosen], settings, notes)

    table = build_sector_table(rows, tables, settings, user_defaults, notes, files, builder.library)
    del rows  # which is as large as the table
    table = with_kept_columns(rereading.as_edits_of(earlier, table) if earlier else table)
    frame = table.frame(table.on_air)
    notes.wedge_fingerprint = stale_wedges.wedge_fingerprint(frame)
    notes.unplaced = int(frame.freq_mhz.isna().sum())
    return Network(frame, settings, files, notes, table)


def _note_doubts(on_air: pd.DataFrame, settings: NetworkSettings, notes: ReadingRecord) -> None:
    stale_wedges.note_stale(on_air, on_air.adrift.to_numpy(), on_air.askew.to_numpy(), notes)
    ids.warn_of_duplicates(on_air, notes)
    warn_of_unlikely(on_air, settings.merge_carriers.values(), notes)
    notes.name_sectors(on_air)


def sector_table_of(network: Network) -> SectorTable:
    """The network's table, with whatever a script has changed in its sectors since they were read."""
    table = network._table
    if table is None:  # a run of an earlier release, whose values all count as stated
        lasting = {key: getattr(network.settings, key) for key in ("serving", "antenna_dir")}
        frame = network.sectors.drop(columns="source_id", errors="ignore")
        table = sector_table_of(read_without_warning(NetworkSettings(sites=frame, **lasting)))
    return table_matching(replace(table, record=network._record, files=network.sources), network.sectors)


class _SectorBuilder:
    """Turns the joined rows into sectors, with their carriers, directions and defaults."""

    def __init__(self, settings: NetworkSettings, given: dict[str, Any], tilt_rule: str) -> None:
        self._settings = settings
        self._given = given
        self._tilt_rule = tilt_rule
        self.library = AntennaLibrary(settings.antenna_dir)

    def every_sector(self, rows: pd.DataFrame, notes: ReadingRecord) -> pd.DataFrame:
        """Build all sectors, also those that are inactive or on another carrier.

        Those affect neither the others nor the notes.
        """
        rows = rows.assign(joined=rows.index, chosen=True)
        chosen = self._with_carriers(rows[rows.active], notes)
        labels = chosen.carrier.copy()
        chosen = carriers.select(chosen, self._settings, notes)
        if len(chosen) > MOST_SECTORS:
            raise _too_many(rows.table.iloc[0], len(chosen))
        on_air = self._settled(chosen, notes, len(chosen))
        spare = rows.index.drop(chosen.index)
        if spare.empty or len(rows) > MOST_SECTORS:
            return on_air
        # Those on the air come first, so that a spare row is the one that is merged into its twin.
        scratch_notes = ReadingRecord()
        try:
            every = self._with_carriers(rows.loc[chosen.index.append(spare)], scratch_notes)
            every["chosen"] = carriers.are_chosen(every, self._settings)
            every["carrier"] = carriers.in_labels_of(labels, every.carrier)
            every = self._settled(every, scratch_notes, np.inf)
        except InputError as error:  # such as a missing pattern file
            notes.set_aside_rows.append(
                rows.loc[spare].assign(reason=f"off the air, and unreadable: {error}")
            )
            return on_air
        notes.set_aside_rows += [
            each[each.row.isin(rows.row.loc[spare])] for each in scratch_notes.set_aside_rows
        ]
        every = every[every.joined.isin(spare)]  # a step at a time, so that only two copies are held
        every = pd.concat([on_air, every], ignore_index=True)
        return every.sort_values("joined", kind="stable", ignore_index=True)

    def _with_carriers(self, rows: pd.DataFrame, notes: ReadingRecord) -> pd.DataFrame:
        rows, vague = frequencies.fill_frequency(rows, self._given, notes)
        rows = rows.assign(carrier=carriers.carrier_labels(rows, vague, self._settings, notes))
        return rows.assign(carrier=frequencies.tell_1x_from_do(rows, vague))

    def _settled(self, rows: pd.DataFrame, notes: ReadingRecord, total: float) -> pd.DataFrame:
        """Drop faulty rows, merge duplicates and fill blanks. At most a small share of `total` rows may be faulty."""
        given = self._given
        settings = self._settings
        rows = filters.drop_faulty(rows, _faults_with_positions(rows), total, notes)
        rows = _offset_antennas(rows, notes)
        rows = defaults.use_structure_height(rows, given, notes)
        rows = settle_directions(rows, given, settings, notes)
        height_m = given.get("height_m", DEFAULTS["height_m"][0])
        rows = ids.merge_duplicates(rows, height_m, settings.merge_carriers.values(), notes)
        rows = tilts.apply_tilt_sign(rows, self._tilt_rule, notes).assign(
            etilt_add=lambda rows: rows.etilt_add == 1
        )

        stated = {f"stated_{name}": rows[name].to_numpy() for name in STATED}
        others = {name: rows[name].to_numpy() for name in ("antenna", "azimuth", "freq_mhz")}
        values, fills = derive_values(stated | others, given, self.library)
        rows = rows.assign(**stated, **values)
        defaults.note_fills(rows, fills, notes)
        return filters.drop_faulty(rows, _faults_with_pilots(rows), total, notes).reset_index(drop=True)


def _keeps_our_code(tables: list[MappedTable]) -> bool:
    """Whether `code` in `network.keep` means the codes, and no other column of that name."""
    named = [mapped for mapped in tables if mapped.table.find([CODE])]
    if not named:
        return any(mapped.header(CODE) for mapped in tables)
    return all(mapped.table.find([CODE]) == mapped.header(CODE) for mapped in named)


def _too_many(name: str, count: int) -> InputError:
    return InputError(
        f"{name} has {count:,} sectors, over the limit of {MOST_SECTORS:,}. "
        "Keep one carrier or region, with network.carrier or network.where."
    )


def _filtering_columns(mapped: MappedTable) -> list[str]:
    """The columns by which rows may be left out without the user asking."""
    by_dialect = [mapped.table.find([name]) for name in mapped.dialect.get("leave_out", {})]
    return list(filter(None, [*map(mapped.header, ("technology", "active", "band")), *by_dialect]))


def _refuse_too_many_lines(settings: NetworkSettings) -> None:
    """Stop before a text file is parsed, if its first lines show that each one is a sector."""
    if settings.where or settings.carrier or settings.sectors is not None or settings.cells is not None:
        return
    if not isinstance(settings.sites, str | Path) or not (
        large := sample_of_long_file(Path(settings.sites), MOST_SECTORS)
    ):
        return
    head, uncounted = large
    if not _filtering_columns(map_columns(head, settings)):
        raise _too_many(str(settings.sites), len(head.frame) + uncounted)


def _refuse_too_many_rows(tables: list[MappedTable], settings: NetworkSettings) -> None:
    """Stop before the cells are read, where no setting or column could leave rows out."""
    table = tables[0].table
    count = len(table.frame) - len(table.remarks)
    if count <= MOST_SECTORS or len(tables) > 1 or settings.where or settings.carrier:
        return
    if all(table.frame[header].nunique(dropna=False) == 1 for header in _filtering_columns(tables[0])):
        raise _too_many(table.name, count)


def _note_cut_units(mapped: MappedTable) -> None:
    """Note headers that may have lost their unit: a shapefile keeps ten letters, and the unit comes last."""
    for quantity, (header, unit) in mapped.columns.items():
        meaning = headers.meaning(header)
        if unit or not meaning or not headers.may_be_truncated(header) or quantity not in _AMBIGUOUS_UNITS:
            continue
        plainly_cut = meaning.rank >= headers.TRUNCATED_RANK or header.endswith("_")
        if plainly_cut or mapped.table.name.lower().endswith(".shp"):
            ours, other, key = _AMBIGUOUS_UNITS[quantity]
            mapped.table.notes.add(
                "cut-unit" if plainly_cut else "column-use",
                f"{mapped.table.name}: '{header}' may have lost its unit when it was cut to ten letters, and is "
                f'taken as {ours}. If it holds {other}, set network.columns.{key} = "{header}".',
            )


def _joined_rows(tables: list[MappedTable], settings: NetworkSettings, notes: ReadingRecord) -> pd.DataFrame:
    if not any(has_positions(mapped.table, mapped.positions) for mapped in tables):
        raise tables[0].table.missing_error(
            "positions",
            likely_positions(tables[0].table)
            + "Set network.columns.lon and .lat (or .x and .y, with network.crs), or give the site file as well.",
        )
    choose_id_columns(tables)
    frames = [extract_rows(mapped, settings, notes) for mapped in tables]
    for mapped in tables:
        _note_cut_units(mapped)
        notes.extend(mapped.table.notes)
    return join_tables(tables, frames, settings.orphans == "keep", notes)


def _faults_with_positions(rows: pd.DataFrame) -> pd.Series:
    if rows.lon.notna().all():
        return rows.fault
    shapeless = "its polygon is no wedge and does not fix its site (give the sites, or lon and lat)"
    causes = pd.Series(np.where(rows.polygon.isna(), "no position", shapeless), rows.index, object)
    return filters.with_fault(rows, rows.lon.isna(), causes)


def _faults_with_pilots(rows: pd.DataFrame) -> pd.Series:
    if not (is_over := rows.pilot_dbm > rows.power_dbm + 1e-6).any():
        return rows.fault
    over = rows[is_over]
    by_default = over.stated_power_dbm.isna() & over.stated_eirp_dbm.isna()
    causes = [
        f"pilot_dbm = {pilot:.4g} is above power_dbm = {power:.4g}, which includes it"
        + " (that is the default: set network.defaults.power_dbm)" * unstated
        for pilot, power, unstated in zip(over.pilot_dbm, over.power_dbm, by_default, strict=True)
    ]
    return filters.with_fault(rows, is_over, pd.Series(causes, over.index, object))


def _offset_antennas(rows: pd.DataFrame, notes: ReadingRecord) -> pd.DataFrame:
    east_m = rows.dx_m.fillna(0)
    north_m = rows.dy_m.fillna(0)
    if (moved := (east_m != 0) | (north_m != 0)).any():
        rays = rows.lon, rows.lat, np.degrees(np.arctan2(east_m, north_m)), np.hypot(east_m, north_m)
        lon, lat, _ = GEOD.fwd(*(ray.tolist() for ray in rays))
        rows = rows.assign(lon=np.where(moved, lon, rows.lon), lat=np.where(moved, lat, rows.lat))
        notes.add("converted", f"lon, lat: moved by dx and dy for {counted(int(moved.sum()), 'sector')}.")
    return rows


def _tilt_rule(tables: list[MappedTable], settings: NetworkSettings) -> str:
    of_dialect = next((m.dialect["tilt_sign"] for m in tables if "tilt_sign" in m.dialect), "auto")
    return of_dialect if settings.tilt_sign == "auto" else settings.tilt_sign
