"""Converting one table's rows to our column names and units. Blanks stay blank."""

import functools
import os
import re
from pathlib import Path

import numpy as np
import pandas as pd

from cdma_gis.antennas.pattern import DIPOLE_DBI
from cdma_gis.common.errors import InputError, counted, some
from cdma_gis.network import bands
from cdma_gis.network.channels import GREATEST_CHANNEL, LEAST_CHANNEL, are_usual_at_800
from cdma_gis.network.reading.columns.codes import read_codes
from cdma_gis.network.reading.columns.indoor import called_indoor_by, says_indoor
from cdma_gis.network.reading.columns.lists import faults_of_lists, pick_entries
from cdma_gis.network.reading.columns.mapping import MappedColumn, MappedTable
from cdma_gis.network.reading.columns.measures import read_measure, says_omni
from cdma_gis.network.reading.columns.quantities import MEASURES, POWERS, UNIT_NAMES, key_of
from cdma_gis.network.reading.columns.technologies import other_technology_signs
from cdma_gis.network.reading_record import ReadingRecord
from cdma_gis.network.settings import NetworkSettings
from cdma_gis.tables import headers
from cdma_gis.tables.cells import BLANKS, fold, map_distinct, to_numbers, to_text
from cdma_gis.tables.positions import locate

TEXT_COLUMNS = ("site_id", "sector_id", "antenna", "carrier", "operator", "technology", "band", "loss_raster")
ROW_NUMBERS = ("row_sites", "row_sectors", "row_cells")
_NAMES = ("site_id", "sector_id", "operator")  # NA and None are names here
_YES = "1 true t yes y x on active activated enabled onair inservice live operational sim s ativo ativa ativado ativada "
_YES += "verdadeiro si activo activa verdadero oui o vrai actif enservice enservicio unlocked wahr"
_NO = "0 false f no n off inactive deactivated disabled offair outofservice notactive locked dismantled "
_NO += "decommissioned removed cancelled nao inativo inativa desativado desativada falso inactivo inactiva "
_NO += "desactivado non faux inactif horsservice desactive baja falsch"
_ALSO_PLACES = ("state", "estado", "etat")
YES_NO_WORDS = dict.fromkeys(_YES.split(), 1.0) | dict.fromkeys(_NO.split(), 0.0)


def extract_rows(mapped: MappedTable, settings: NetworkSettings, notes: ReadingRecord) -> pd.DataFrame:
    """Convert each of the table's rows to our columns and units.

    `fault` says what is wrong with it, and where, or is "".
    """
    table = mapped.table
    asked = [
        key
        for key in settings.where
        if key == "technology" or table.find([key]) == mapped.header("technology")
    ]
    pick_entries(mapped, [name for key in asked for name in settings.where[key]])
    located = locate(table, settings.crs, mapped.positions, ignore=mapped.ignored)
    rows = pd.DataFrame(
        {"row": table.frame.index, "lon": located.lon, "lat": located.lat}, index=table.frame.index
    )
    rows = rows.assign(table=table.name, polygon=located.shapes, remark=rows.index.isin(table.remarks))
    for name in ROW_NUMBERS:
        rows[name] = rows.row.astype(float) if name == f"row_{mapped.role}" else np.nan
    faults = [pd.Series(table.broken, dtype=object), located.faults]
    if table.geometry is not None and mapped.role == "sites":
        lines = table.geometry.geom_type.isin(["LineString", "MultiLineString"]) & rows.lon.isna()
        faults.append(pd.Series("it is a line, not a point or polygon", rows.index[lines], object))
    for quantity in TEXT_COLUMNS:
        if not (header := mapped.header(quantity)):
            rows[quantity] = pd.Series("", rows.index, object)
            continue
        texts = table.texts(header)
        rows[quantity] = (
            texts if quantity in _NAMES else texts.mask(map_distinct(texts, str.lower).isin(BLANKS), "")
        )
    rows["carrier"] = map_distinct(rows.carrier, lambda label: re.sub(r"^(\d+),(\d+)$", r"\1.\2", label))
    for quantity in ("active", "etilt_add", "drawn"):
        rows[quantity] = _read_yes_no(mapped, quantity)
    of_numbers = _read_measures(mapped, rows)
    if "class" in fold(mapped.header("band") or "") or fold(mapped.header("band") or "") == "bc":
        rows["band"] = map_distinct(
            rows.band, lambda text: f"BC{text}" if text.isdigit() and len(text) < 3 else text
        )
    of_numbers += _read_frequency(mapped, rows)
    faults += [faults_of_lists(mapped, of_numbers), *of_numbers]
    _read_channels(mapped, rows)
    notes.implied_family = "WCDMA" if "uarfcn" in mapped.columns else notes.implied_family
    rows["other_signs"] = other_technology_signs(mapped, rows)
    _prefer_unique_ids(mapped, rows)
    rows["code"] = read_codes(mapped)
    rows["source_id"] = _row_keys(mapped)
    for name, value in mapped.dialect.get("leave_out", {}).items():
        rows["active"] = rows.active.mask(table.texts(table.require([name], "")) == value, 0)
    _settle_antennas(mapped, rows, settings)
    _settle_tilts(mapped, rows)
    rows["indoor_by"] = called_indoor_by(mapped, YES_NO_WORDS)
    rows["polygon"] = rows.polygon.where(rows.drawn != 1, None)
    for key in settings.where:
        if header := table.find([key]):
            rows[f"where:{key}"] = table.texts(header)

    first = pd.concat([fault for fault in faults if len(fault)] or [pd.Series(dtype=object)])
    first = first[~first.index.duplicated()]
    worded = [f"{table.name}, row {row}: {fault}" for row, fault in first.items()]
    rows["fault"] = pd.Series(worded, first.index, object).reindex(rows.index, fill_value="")
    notes.tables.append(_describe(mapped, located.columns, located.crs.name if located.crs else ""))
    return rows.reset_index(drop=True)


def find_antenna(name: str, folder: Path) -> str:
    """The pattern file's full path if it is there, or else the name as written."""
    path = folder / name.replace("\\", "/")
    return str(path.resolve()) if name and os.path.isfile(path) else name  # noqa: PTH113 (never raises)


def find_raster(name: str, folder: Path) -> str:
    """A loss raster's full path, whether it is there or not, so that no other folder is searched later."""
    return name and str(folder.resolve() / find_antenna(name, folder))


def _read_measures(mapped: MappedTable, rows: pd.DataFrame) -> list[pd.Series]:
    """Add the number columns to `rows`, and return each column's faults."""
    table = mapped.table
    described: list[pd.Series] = []
    rows["omni"] = False
    rows["says_omni"] = False
    for quantity, measure in MEASURES.items():
        rows[measure.column] = np.nan
        column = mapped.columns.get(quantity)
        spare = quantity in ("eirp", "erp") and rows.power_dbm.notna().all()
        if column is None or quantity == "freq" or (spare and not column.unit):
            continue
        values, faults = read_measure(table, quantity, column)
        if quantity in ("azimuth", "hbw", "vbw"):
            omni = says_omni(table, column.header)
            if quantity == "azimuth":
                omni |= map_distinct(table.texts(column.header), says_indoor, bool)
            rows["omni"] |= omni & (quantity != "vbw")
            faults = faults.mask(omni, "")
        rows[measure.column] = _with_alternatives(mapped, quantity, values, described)
        if not spare and quantity != "structure_height":
            described.append(table.describe_faults(column.header, faults))
    rows["eirp_dbm"] = rows.eirp_dbm.fillna(rows.pop("erp_dbm") + DIPOLE_DBI)
    share = "pilot" in mapped.columns and mapped.columns["pilot"].unit == "pct"
    rows["pilot_share_db"] = rows.pilot_dbm if share else np.nan
    rows["pilot_dbm"] = np.nan if share else rows.pilot_dbm
    rows["fb_db"] = rows.fb_db.abs()
    rows["power_used_pct"] = (100 * 10 ** (rows.power_used_pct / 10)).round(9)
    return described


def _with_alternatives(
    mapped: MappedTable, quantity: str, values: pd.Series, described: list[pd.Series]
) -> pd.Series:
    """Fill blanks from other columns of the same quantity that state another unit, and warn of any that disagree."""
    table = mapped.table
    taken = mapped.columns[quantity]
    for alternative in mapped.alternatives.get(quantity, []):
        if quantity in POWERS and (not alternative.unit or "pct" in (alternative.unit, taken.unit)):
            continue
        others, faults = read_measure(table, quantity, alternative)
        if alternative.unit and taken.unit and alternative.unit != taken.unit:
            described.append(table.describe_faults(alternative.header, faults.where(values.isna(), "")))
            values = values.fillna(others)
        differing = others.notna() & ~np.isclose(values, others, rtol=0.01, atol=0.1)
        if differing.any():
            message = (
                f"{table.name}: '{taken.header}' and '{alternative.header}' could both be {key_of(quantity)}, and "
                f"differ in {counted(int(differing.sum()), 'row')} (row {some(values.index[differing])})."
            )
            key = f"network.columns.{key_of(quantity)}"
            if fold(re.sub(r" #\d+$", "", alternative.header)) == fold(taken.header):
                raise InputError(f"{message} Choose with {key}.")
            table.notes.add("rival-columns", f"{message} The first is used.", keys=[key])
    return values


def _read_frequency(mapped: MappedTable, rows: pd.DataFrame) -> list[pd.Series]:
    """Exact frequencies from MHz or channel numbers. A band's name among them goes to `band`."""
    table = mapped.table
    described: list[pd.Series] = []
    for quantity in ("freq", "uarfcn", "band"):
        if (column := mapped.columns.get(quantity)) is None:
            continue
        texts = table.texts(column.header)
        channels = map_distinct(
            to_numbers(texts, 400, 11000).values,
            functools.partial(bands.uarfcn_mhz, stated=quantity == "uarfcn"),
            float,
        )
        named = map_distinct(texts, bands.band_mhz, float).notna()
        if quantity == "uarfcn":
            wrong = (
                channels.isna() & ~map_distinct(texts, str.lower).isin([*BLANKS, "0"]) & rows.freq_mhz.isna()
            )
            values = channels
            faults = map_distinct(wrong, {True: "is no downlink UARFCN", False: ""}.get)
        else:
            values, faults = read_measure(table, "freq", column)
            # No CDMA band lies above 2,700 MHz, so there the number is a channel's.
            numbered = channels.notna() & ~(values < 2700) & (column.unit == "")
            values = values.mask(numbered, channels)
            faults = faults.mask(numbered | named, "")
            channels = channels.where(numbered)
        if quantity == "band":
            values = values.mask(named)
        else:
            values = _with_alternatives(mapped, quantity, values, described) if quantity == "freq" else values
            rows["band"] = rows.band.mask(values.isna() & named, texts)
            described.append(table.describe_faults(column.header, faults))
        if count := int((channels.notna() & rows.freq_mhz.isna()).sum()):
            table.notes.add(
                "converted",
                f"{table.name}: '{column.header}' is converted from a UARFCN in {counted(count, 'row')}.",
            )
        rows["freq_mhz"] = rows.freq_mhz.fillna(values)
    return described


def _read_channels(mapped: MappedTable, rows: pd.DataFrame) -> None:
    """Add the numbers that may be cdma2000 channels.

    The technology and the band settle that, once the tables are joined.
    """
    rows["channel"] = np.nan
    rows["sure_channel"] = "cdma_channel" in mapped.columns
    labels = [mapped.columns.get(q) for q in ("cdma_channel", "carrier")] + mapped.alternatives.get(
        "carrier", []
    )
    for column in filter(None, labels):
        numbers = to_numbers(mapped.table.frame[column.header]).values
        if numbers.between(LEAST_CHANNEL, GREATEST_CHANNEL).any():
            rows["channel"] = numbers.where(numbers > 0)
            return
    # A bare "Frequency" of 283 and 201.
    if (freq := mapped.columns.get("freq")) and not freq.unit and rows.freq_mhz.min() < 800:
        numbers = to_numbers(mapped.table.frame[freq.header]).values
        if are_usual_at_800(numbers.dropna().unique()) and not all(
            map(bands.is_downlink, numbers.dropna().unique())
        ):
            rows["channel"] = numbers
            rows["freq_mhz"] = np.nan


def _prefer_unique_ids(mapped: MappedTable, rows: pd.DataFrame) -> None:
    """Take the sector ids from another id column, if the first would merge rows that the other tells apart."""
    alternatives = mapped.alternatives.get("sector_id", []) if mapped.role == "sites" else []
    if (
        alternatives
        and rows.duplicated(["site_id", "sector_id", "carrier", "freq_mhz", "band", "technology"]).any()
    ):
        for alternative in alternatives:
            if (ids := mapped.table.texts(alternative.header)).is_unique:
                rows["sector_id"] = ids
                mapped.columns["sector_id"] = alternative
                return


def _row_keys(mapped: MappedTable) -> pd.Series:
    """Each row's `source_id`: from a column of plain ids, the layer's key, or else the row's number."""
    table = mapped.table
    keys = table.frame.index.to_series() if table.keys is None else table.keys.loc[table.frame.index]
    header = mapped.header("id") if mapped.header("id") != mapped.header("site_id") else None
    header = "source_id" if "source_id" in table.columns else header
    own = table.texts(header) if header else None
    if own is not None and own.all():
        return own
    keys = keys.astype(str) if keys.dtype.kind in "iu" else map_distinct(keys, to_text)
    return keys if own is None else own.mask(own == "", keys)


def _settle_antennas(mapped: MappedTable, rows: pd.DataFrame, settings: NetworkSettings) -> None:
    """Resolve the paths of pattern files and loss rasters, and mark the antennas that are called omnis."""
    folder = mapped.table.sources[0].parent if mapped.table.sources else Path()
    rows["antenna"] = map_distinct(rows.antenna, lambda name: find_antenna(name, folder))
    rows["loss_raster"] = map_distinct(rows.loss_raster, lambda name: find_raster(name, folder))
    if header := mapped.header("antenna_kind"):
        rows["says_omni"] = says_omni(mapped.table, header)
    if settings.antenna_dir is None:
        plain = map_distinct(rows.antenna, lambda name: bool(re.fullmatch(r"(?i)omni[a-z -]*", name)), bool)
        rows["says_omni"] |= plain
        rows["antenna"] = rows.antenna.mask(plain, "")
    rows["omni"] |= rows.pop("says_omni") & ~(rows.hbw_deg.between(1, 359) & rows.azimuth.notna())


def _settle_tilts(mapped: MappedTable, rows: pd.DataFrame) -> None:
    """Turn any plain, additional or total tilt into an electrical and a mechanical one."""
    added, bare, total = (rows.pop(f"{name}_deg") for name in ("added_etilt", "tilt", "total_tilt"))
    rows["etilt_add"] = rows.etilt_add.mask(rows.etilt_deg.isna() & added.notna(), 1)
    rows["etilt_deg"] = rows.etilt_deg.fillna(added)
    electrical, mechanical = (rows[name].notna().any() for name in ("etilt_deg", "mtilt_deg"))
    if (header := mapped.header("tilt")) and bare.notna().any():
        if electrical and mechanical:
            mapped.table.notes.add(
                "column-use", f"{mapped.table.name}: '{header}' is not needed beside both tilts."
            )
        else:
            key, kind = ("mtilt_deg", "mechanical") if electrical else ("etilt_deg", "electrical")
            rows[key] = bare
            mapped.columns[key.removesuffix("_deg")] = MappedColumn(header)
            mapped.table.notes.add(
                "guessed-column" if electrical or mechanical else "column-use",
                f"{mapped.table.name}: '{header}' is taken as the {kind} tilt. If it is not, name it.",
                keys=[f"network.columns.{each}_deg" for each in ("etilt", "mtilt", "total_tilt")],
            )
        del mapped.columns["tilt"]
    rows["etilt_deg"] = rows.etilt_deg.fillna(total - rows.mtilt_deg.fillna(0))
    rows["mtilt_deg"] = rows.mtilt_deg.fillna(total - rows.etilt_deg)


def _read_yes_no(mapped: MappedTable, quantity: str) -> pd.Series | float:
    """1 for yes, 0 for no, and NaN where the table does not say."""
    if (header := mapped.header(quantity)) is None:
        return np.nan
    texts = mapped.table.texts(header)
    truths = map_distinct(texts, lambda text: YES_NO_WORDS.get(fold(text), np.nan), float)
    unknown = texts[truths.isna() & ~map_distinct(texts, str.lower).isin(BLANKS)]
    if fold(header) in _ALSO_PLACES and len(unknown) > truths.count():
        del mapped.columns[quantity]
        return np.nan
    if len(unknown):
        mapped.table.notes.add(
            "doubtful-status",
            f"{mapped.table.name}: {counted(len(unknown), 'row')} kept whose '{header}' is neither yes nor no "
            f"({some(unknown.unique())}). Filter the rows to choose among them.",
            keys=["network.where"],
        )
    return truths


def _describe(mapped: MappedTable, positions: dict[str, str], crs: str) -> dict[str, object]:
    """The table's part of the report."""
    read = {header: (quantity, "") for quantity, header in positions.items()}
    for quantity, (header, unit) in mapped.columns.items():
        if quantity in MEASURES:
            unit = unit or ("" if quantity in POWERS else headers.units_of(quantity)[0])
        if quantity not in ("name", "id"):
            read[header] = key_of(quantity, unit), UNIT_NAMES.get(unit, unit)
    table = mapped.table
    columns = []
    for header in table.columns:
        key, unit = read.get(header, (None, ""))
        example = next(filter(None, map(to_text, table.frame[header].head(100))), "")
        columns.append({"source": header, "read_as": key, "unit": unit, "example": example[:60]})
    return {
        "name": table.name,
        "role": mapped.role,
        "layer": table.layer,
        "rows": len(table.frame),
        "dialect": mapped.dialect.get("name"),
        "crs": crs or None,
        "columns": columns,
    }
