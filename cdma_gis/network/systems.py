"""Whether the sectors are of the system that they are mapped as."""

import re

import pandas as pd

from cdma_gis.common.errors import counted, some
from cdma_gis.network.reading_record import ReadingRecord
from cdma_gis.tables.cells import map_distinct

# Each family's names, and the presets that model it.
_FAMILIES = {
    "WCDMA": (r"umts|w-?\s?cdma|hs[du]?pa|(?<!e)(?<!e-)utra|\bu\s?\d{3,4}|^[uw]$", ("umts", "wcdma")),
    "TD-SCDMA": (r"td-?\s?s?cdma", ()),
    "EV-DO": (r"ev-?\s?do|hrpd|(?<![a-z])do[ ]?[ab0]?$", ("evdo",)),
    "1X": (r"1x(?![ -]?(ev|do))|is-?\s?95|cdma-?\s?one", ("is95",)),
}
_CDMA2000 = "cdma2000"


def family_of(technology: str) -> str:
    """The family that a technology's name belongs to: "WCDMA", "TD-SCDMA", "EV-DO" or "1X". It is "cdma2000" for
    either of the last two, and "" where the text leaves it open.
    """
    text = technology.lower().replace("_", " ")
    found = [name for name, (pattern, _) in _FAMILIES.items() if re.search(pattern, text)]
    if found == ["EV-DO", "1X"] or (not found and "cdma" in text):
        return _CDMA2000
    return found[0] if len(found) == 1 else ""


def is_cdma2000(technology: str) -> bool:
    return family_of(technology) in ("EV-DO", "1X", _CDMA2000)


def warn_of_other_system(sectors: pd.DataFrame, preset: str, notes: ReadingRecord) -> bool:
    """Warn of sectors whose technology the system's preset does not model. Return whether it warned."""
    presets = {name: fitting for name, (_, fitting) in _FAMILIES.items()} | {_CDMA2000: ("is95", "evdo")}
    families = map_distinct(sectors.technology, lambda text: family_of(text or "") or notes.implied_family)
    wrong = map_distinct(families, lambda name: bool(name) and preset not in presets[name], bool)
    if not wrong.any() or not any(preset in fitting for fitting in presets.values()):
        return False
    counts = families[wrong].value_counts()
    right = sorted(set(sectors.technology[~wrong]))
    advice: dict[str, object] = {}
    if wrong.all() and presets[counts.index[0]]:
        advice["system.preset"] = presets[counts.index[0]][0]
    elif right and all(right):
        advice["network.where.technology"] = right
    notes.add(
        "other-system",
        f"{counted(int(wrong.sum()), 'sector')} of {some(f'{name} ({count:,})' for name, count in counts.items())} "
        f"mapped as {preset}, whose bandwidth and services are not theirs. Map each technology as its own system.",
        sectors=sectors.sector_id[wrong],
        keys=["system.preset", "network.where.technology"],
        advice=advice,
    )
    return True
