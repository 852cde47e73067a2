"""What differs between two runs' sectors, and between their settings."""

from collections.abc import Iterator
from pathlib import PurePosixPath, PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd
import shapely

from cdma_gis.common.earth import GEOD
from cdma_gis.network.network import COLUMNS
from cdma_gis.network.sector_table import POWER_USED
from cdma_gis.network.source_keys import source_keys_of, with_keys
from cdma_gis.scenario.document import SECTIONS

CHANGES = ("added", "removed", "changed", "affected")
_DECIMALS = {"lon": 7, "lat": 7}  # a centimetre; other numbers are compared to four decimals
_LABELS = ("site_id", "sector_id", "operator", "technology")
_RESULTS = ("area_km2", "lk_mean", "load")
# The grid's keys do not matter, since the pixels coincide.
_IGNORED_KEYS = ("output.", "grid.crs", "grid.bounds", "grid.resolution_m", "grid.margin_km")
_PICKED_BY = ("freq_mhz", "etilt_deg")
_AFFECTED_SHARE = 0.01


def file_name(value: Any) -> Any:
    """A file's name without its folder, which means nothing on another computer. Other values pass unchanged."""
    if isinstance(value, list):
        return [file_name(item) for item in value]
    is_path = isinstance(value, str) and (
        PurePosixPath(value).is_absolute() or PureWindowsPath(value).is_absolute()
    )
    return PureWindowsPath(value).name if is_path else value


def flat_settings(settings: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each setting under its dotted key. A service or a source of traffic goes by its service's name."""
    for key, value in settings.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            entries: dict[str, Any] = {}
            for number, entry in enumerate(value, 1):
                name = entry.get("name", entry.get("service", number))
                rest = {key: item for key, item in entry.items() if key not in ("name", "service")}
                entries[f"{name} #{number}" if name in entries else name] = rest
            value = entries
        if isinstance(value, dict):
            yield from flat_settings(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def changed_settings(before: dict[str, Any], after: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Find the settings that differ between two runs' summaries.

    How the network was read is left out, since its sectors tell what came of that.
    """
    old, new = (dict(flat_settings(summary["settings"])) for summary in (before, after))
    changed = {}
    for key in old | new:
        if key.startswith(_IGNORED_KEYS) or (key.startswith("network.") and key != "network.serving"):
            continue
        if (key not in old or key not in new) and _is_default(key, (old | new)[key]):
            continue  # a run of an earlier release lacks the keys that came later
        contents = [_content(old.get(key), before), _content(new.get(key), after)]
        section_key = f"{key.partition('.')[0]}.{key.rpartition('.')[2]}"  # without a service's name
        fingerprints = [summary.get("fingerprints", {}).get(section_key) for summary in (before, after)]
        was, now = fingerprints if all(fingerprints) and key in old and key in new else contents
        if was != now:
            was = file_name(old.get(key))
            now = file_name(new.get(key))
            changed[key] = {"before": was, "after": f"{now} (other content)" if now == was else now}
    return changed


def changed_sectors(before: Any, after: Any) -> pd.DataFrame:
    """From two results, a row for each sector that was edited or whose figures moved, with its row in each run."""
    old = _sectors_with_settings(before, set())
    new = _sectors_with_settings(after, _changed_patterns(before, after))
    pairs = _pair_sectors(old, new, by_id=not (_has_made_up_ids(before) or _has_made_up_ids(after)))
    was, now = (
        table.reindex(pairs[side]).reset_index(drop=True) for table, side in ((old, "before"), (new, "after"))
    )
    is_added = was.sector_id.isna()
    is_removed = now.sector_id.isna()
    edited = ~is_added & ~is_removed & (was.settings != now.settings)
    table = pd.DataFrame({name: now[name].fillna(was[name]) for name in ("sector_id", "site_id", "carrier")})
    table = table.assign(change="", what="")
    moved = pd.Series(False, table.index)
    for name in (name for name in _RESULTS if name in old and name in new):
        table[f"{name}_before"] = was[name]
        table[f"{name}_after"] = now[name]
        moved |= (now[name] - was[name]).abs() > _AFFECTED_SHARE * np.maximum(was[name], now[name])
    table["change"] = np.select([is_added, is_removed, edited, moved], CHANGES, "")
    table.loc[edited, "what"] = [
        _describe_edit(*pair) for pair in zip(was.settings[edited], now.settings[edited], strict=True)
    ]
    table = table.assign(row_before=pairs.before, row_after=pairs.after)[table.change != ""]
    shift_km2 = (table.area_km2_after.fillna(0) - table.area_km2_before.fillna(0)).abs()
    table = table.iloc[np.lexsort((-shift_km2, table.change.map(CHANGES.index)))].reset_index(drop=True)
    return with_keys(table, source_keys_of(before.network, after.network))


def _is_default(key: str, value: Any) -> bool:
    section = key.partition(".")[0]
    name = key.rpartition(".")[2]
    field = SECTIONS[section].model_fields.get(name) if section in ("system", "traffic") else None
    return field is not None and field.default == value


def _has_made_up_ids(result: Any) -> bool:
    return any(
        text.startswith(("sector_id: made up", "site_id: by position"))
        for text in result.summary["assumptions"]
    )


def _changed_patterns(before: Any, after: Any) -> set[str]:
    """The antenna models whose patterns are not the same in the two runs, though their names are."""
    old, new = (
        {
            (each["antenna"], each["pattern"]): each
            for each in result.summary.get("understood", {}).get("antennas", ())
        }
        for result in (before, after)
    )
    shared = old.keys() & new.keys()
    found = {
        key[0]
        for key in shared
        if any(value != new[key].get(name, value) for name, value in old[key].items() if name != "sectors")
    }
    # Other files are another library, unless a new tilt or frequency picked them.
    for name in {key[0] for key in old.keys() ^ new.keys()} - {key[0] for key in shared}:
        tables = (result.network.sectors for result in (before, after))
        was, now = (
            {*zip(*(table[key][table.antenna == name] for key in _PICKED_BY), strict=True)}
            for table in tables
        )
        found |= {name} if was == now else set()
    return found


def _content(value: Any, summary: dict[str, Any]) -> Any:
    """Replace a file's path by its checksum, so that a copy elsewhere is no change and an edit in place is one."""
    if isinstance(value, list):
        return [_content(item, summary) for item in value]
    if file_name(value) == value:
        return value
    stem = file_name(value).rpartition(".")[0] or file_name(value)
    parts = [each for each in summary["inputs"] if file_name(each["path"]).rpartition(".")[0] == stem]
    return sorted(str(each["sha256"] or each["bytes"]) for each in parts) or file_name(value)


def _sectors_with_settings(result: Any, other_patterns: set[str]) -> pd.DataFrame:
    """The sector table, with each sector's radio settings as one tuple of pairs."""
    sectors = result.network.sectors
    columns = {}
    for name in (name for name in (*COLUMNS, POWER_USED) if name not in _LABELS):
        values = sectors.get(name, sectors.lon * np.nan)
        values = values.round(_DECIMALS.get(name, 4)) if values.dtype.kind == "f" else values
        columns[name] = [None if pd.isna(value) or value == "" else value for value in values.tolist()]
    patterns = {
        path: (file_name(path), str(_content(path, result.summary)), path in other_patterns)
        for path in set(columns["antenna"])
        if path
    }
    columns["antenna"] = [patterns.get(path) for path in columns["antenna"]]
    rasters = sectors.get("loss_raster", [""] * len(sectors))
    columns["loss_raster"] = [
        (file_name(path), str(_content(path, result.summary))) if path else None for path in rasters
    ]
    outlines = shapely.transform(sectors.geometry.to_numpy(), lambda lon_lat: lon_lat.round(_DECIMALS["lon"]))
    columns["polygon"] = _outline_keys(outlines)
    settings = [tuple(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return result.sectors.reset_index(drop=True).assign(settings=settings)


def _outline_keys(outlines: Any) -> list[bytes | None]:
    """Make a key for each polygon that is the same whether it was stored as one part or several, and from whichever
    vertex.
    """
    single = np.where(shapely.get_num_geometries(outlines) == 1, shapely.get_geometry(outlines, 0), outlines)
    return shapely.to_wkb(shapely.normalize(single)).tolist()


def _pair_sectors(old: pd.DataFrame, new: pd.DataFrame, by_id: bool) -> pd.DataFrame:
    """Rows of the two runs that are one sector; NaN where it is in one only.

    Made-up ids shift when a row is deleted, so equal settings count for more than equal ids, unless `by_id`.
    """
    waiting: list[set[int]] = [set(old.index), set(new.index)]
    pairs: list[tuple[float, float]] = []
    first = ["sector_id", "site_id"] if by_id else ["sector_id", "settings"]
    for keys in (first, ["settings"], ["place"], ["sector_id"]):
        candidates: dict[Any, list[int]] = {}
        for row, key in _keys(old, waiting[0], keys):
            candidates.setdefault(key, []).append(row)
        for row, key in _keys(new, waiting[1], keys):
            if candidates.get(key):
                pairs.append((match := candidates[key].pop(0), row))
                waiting[0].remove(match)
                waiting[1].remove(row)
    pairs += [(row, np.nan) for row in sorted(waiting[0])] + [(np.nan, row) for row in sorted(waiting[1])]
    return pd.DataFrame(pairs, columns=["before", "after"])


def _keys(table: pd.DataFrame, rows: set[int], keys: list[str]) -> list[tuple[int, Any]]:
    chosen = table.loc[sorted(rows)]
    if keys == ["place"]:
        aim = ("lon", "lat", "azimuth", "carrier")
        values: Any = (tuple(pair for pair in settings if pair[0] in aim) for settings in chosen.settings)
    else:
        values = zip(*(chosen[key] for key in keys), strict=True)
    return list(zip(chosen.index, values, strict=True))


def _describe_edit(before: Any, after: Any) -> str:
    """Describe a sector's edit, as in ``moved 120 m; etilt_deg 4 to 6``."""
    old = dict(before)
    new = dict(after)
    parts = []
    if (old["lon"], old["lat"]) != (new["lon"], new["lat"]):
        parts.append(
            f"moved {GEOD.inv(old['lon'], old['lat'], new['lon'], new['lat'])[2]:,.1f} m".replace(
                ".0 m", " m"
            )
        )
    for name in (name for name in old if old[name] != new[name] and name not in _DECIMALS):
        texts = [_text(side[name]) for side in (old, new)]
        parts.append(
            f"another {name}"
            if name == "polygon" or texts[0] == texts[1]
            else f"{name} {texts[0]} to {texts[1]}"
        )
    return "; ".join(parts)


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return str(value[0])
    if value is None:
        return "none"
    return f"{value:.7g}" if isinstance(value, float) else str(value)
