"""Which columns of a drive-test log hold levels, and which say whose they are.

A header is read as words. A number or a word such as "monitored" among them names its slot, so that `N2 RSCP` goes
with `N2 PSC` whatever the tool that wrote them.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from cdma_gis.common.errors import InputError, suggestion
from cdma_gis.network.bands import technology_kind
from cdma_gis.tables import headers
from cdma_gis.tables.cells import fold, to_numbers
from cdma_gis.tables.user_table import UserTable

LIMITS = {"rscp_dbm": (-170, -1, "dbm"), "path_loss_db": (20, 260, "db")}
POSITION = ("lon", "lat", "x", "y")
# What a header may be once its slot and its padding are gone, the surest first.
_NAMES = {
    "rscp_dbm": "rscp rsrprscp rscprsrp ec pilotec pilot pilotpower pilotlevel dbm level rxlevel rxlev signal "
    "signallevel signalstrength strength rx nivel niveau pegel sinal senal",
    "path_loss_db": "pathloss loss pl plreal perda",
    "sector_id": "sectorid sector cellid cell transmitter setor cellname sectorname cellidentity ci cid xci "
    "lcid ucid longcid shortcid localcid basestationid bid celula celda secteur cellule server",
    "site_id": "siteid site btsid bts node nodeid nodeb nodebid xnbid sitename rnc rncid lac lactac",
    "code": "psc sc scr scrcode scramblingcode primaryscramblingcode scrambling pn pnoffset pilotpn pnoff "
    "pcipsc pscpci pcipscbsic",
    "technology": "technology tech networktech networktype nettype act rat system radio type celltype "
    "generation tecnologia networkmode",
    "channel": "uarfcn dluarfcn uarfcndl arfcn channel ch chan channelnumber rfchannel dlchannel frequency freq freqmhz "
    "frequencymhz carrier",
    "ecio_db": "ecio ecno pilotecio rsrqecio rsrqecno qual",
}
QUANTITIES = (*_NAMES, *POSITION)
ALIASES = [name for names in _NAMES.values() for name in names.split()] + ["rscp_dbm", "path_loss_db"]
_DEVICE = re.compile(r"(?i)^(all|(ms|ue|eq|dc)\d+)[-_ .:]+")
_PADDING = {"best", "serving", "serv", "cpich", "measured", "wcdma", "umts", "cdma", "evdo", "db", "set"}
_SUMMED = {"agg", "aggregate", "aggregated", "combined", "total", "sum"}
_SETS = {"as": "active", "mn": "monitored", "dn": "detected", "mon": "monitored", "det": "detected"}
_SETS |= {name: name for name in ("active", "monitored", "detected", "candidate", "top")}
_SETS |= dict.fromkeys(("n", "nb", "nbr", "nc", "ncell", "neigh", "neighbor", "neighbour"), "neighbour")
_SAMPLED_ROWS = 2000


class LogHeader(NamedTuple):
    """What a log's column holds, as its header says."""

    column: str
    quantity: str
    rank: int  # the lower, the surer
    slot: tuple[str, str]  # the set and the number; both blank for the server
    summed: bool


@dataclass
class LevelSlot:
    """One column of levels, and the columns that go with it, by quantity."""

    level: str
    columns: dict[str, list[str]] = field(default_factory=dict)
    owner: tuple[str, str] | None = None  # a quantity and its value, where the header itself says whose
    summed: bool = False


def read_header(column: str) -> LogHeader | None:
    """Read a header's quantity and slot. None if it names no quantity of a log."""
    text = re.sub(r"(?i)(?<![a-z0-9])(3g|1x)(?![a-z])", " ", _DEVICE.sub("", column))
    numbers = re.findall(r"\d+", text)
    words = [part for word in headers.words(text) for part in re.findall(r"\D+", word)]
    words = [word for word in words if word not in _PADDING]
    whole = "".join(words)
    sets = [_SETS[word] for word in words if word in _SETS]
    core = [word for word in words if word not in _SETS and word not in _SUMMED]
    readings = [(whole, ""), ("".join(core), sets[0] if sets else "")]
    readings += [(whole[1:], "neighbour")] if numbers and whole.startswith("n") else []  # NLAC1
    readings = [("psc", "neighbour")] if numbers and whole == "ncell" else readings  # G-NetTrack's is a code
    for name, group in readings:
        for spelt in (name, name.removesuffix("dbm"), name.removeprefix("cell").removesuffix("dbm")):
            for quantity, names in _NAMES.items():
                if spelt in (known := names.split()) and len(numbers) < 2:
                    number = str(int(numbers[0])) if numbers else ""
                    slot = "" if group == "active" and not number else group, number
                    return LogHeader(column, quantity, known.index(spelt), slot, bool(_SUMMED & set(words)))
    return None


def find_slots(
    table: UserTable, given: Mapping[str, str], sector_ids: Collection[str]
) -> tuple[str, list[LevelSlot]]:
    """Whether the log holds levels or losses, and its slots. `given` names columns; "" rules a quantity out."""
    for quantity in given:
        if quantity not in QUANTITIES:
            raise InputError(
                f"A measurement has no quantity '{quantity}'. {suggestion(quantity, QUANTITIES)}"
            )
    named = {key: _named_columns(table, name) for key, name in given.items() if key not in POSITION}
    found = [header for column in table.columns if (header := read_header(column))]
    found.sort(key=lambda header: (header.summed, header.rank))
    kinds = [kind for kind in LIMITS if named.get(kind)]
    if len(kinds) == 1:
        levels = [
            LogHeader(column, kinds[0], 0, read.slot, read.summed)
            for column in named[kinds[0]]
            for read in [read_header(column) or LogHeader(column, "", 0, ("", ""), False)]
        ]
        slots = [_slot(table, level, found, named, True) for level in levels]
        owned = {slot.level: slot.owner for slot in _slots_named_after_sectors(table, kinds[0], sector_ids)}
        for slot in slots:
            slot.owner = None if _has_ids(slot) else owned.get(slot.level)
        return kinds[0], slots
    options = {kind: _slots(table, kind, found, named, sector_ids) for kind in LIMITS if kind not in named}
    options = {kind: slots for kind, slots in options.items() if slots}
    sound = {kind: slots for kind, slots in options.items() if _holds_levels(table, slots[0].level, kind)}
    if kinds or len(sound or options) != 1:
        advice = "Name the one to fit, with --column rscp_dbm=NAME or --column path_loss_db=NAME."
        raise table.missing_error("single column of pilot levels or of path losses", advice)
    return next(iter((sound or options).items()))


def position_columns(table: UserTable) -> dict[str, str]:
    """Positions whose headers start with the device's name, as `All-Latitude` does."""
    meanings = {
        column: headers.meaning(_DEVICE.sub("", column)) for column in table.columns if _DEVICE.match(column)
    }
    return {
        found.quantity: column
        for column, found in reversed(meanings.items())
        if found and found.quantity in ("lon", "lat")
    }


def _named_columns(table: UserTable, name: str) -> list[str]:
    """Find the columns that the user named. `Node+CellID` is two columns, unless one is called that."""
    parts = [name] if name in table.columns else filter(None, name.split("+"))
    return [table.require([part.strip()], "Check the name.") for part in parts]


def _slots(
    table: UserTable,
    kind: str,
    found: list[LogHeader],
    named: dict[str, list[str]],
    sector_ids: Collection[str],
) -> list[LevelSlot]:
    """Find the slots that hold this kind of level, the server's first."""
    levels = [header for header in found if header.quantity == kind]
    sound = [level for level in levels if _holds_levels(table, level.column, kind)]
    best = {level.slot: level for level in reversed(sound)}
    slots = [_slot(table, best[key], found, named, key == min(best)) for key in sorted(best)]
    paired = [slot for slot in slots if _has_ids(slot)]
    owned = [
        slot
        for slot in _slots_named_after_sectors(table, kind, sector_ids)
        if slot.level not in [s.level for s in paired]
    ]
    for slot in owned:
        slot.columns = _slot(
            table, LogHeader(slot.level, kind, 0, ("", ""), False), found, named, False
        ).columns
    chosen = paired + owned
    chosen = [slot for slot in chosen if not slot.summed] or chosen
    # A column that is rightly named and holds something else is read all the same, to say what is wrong with it.
    return chosen or slots[:1] or [_slot(table, level, found, named, True) for level in levels[:1]]


def _has_ids(slot: LevelSlot) -> bool:
    return any(slot.columns.get(quantity) for quantity in ("sector_id", "site_id", "code"))


def _slot(
    table: UserTable, level: LogHeader, found: list[LogHeader], named: dict[str, list[str]], first: bool
) -> LevelSlot:
    """Gather the columns that go with one column of levels.

    The user's names are for the first slot. A row's technology and channel serve the slots without their own.
    """
    columns: dict[str, list[str]] = {}
    number = level.slot[1]
    for quantity in ("sector_id", "site_id", "code", "technology", "channel", "ecio_db"):
        of_row = quantity in ("technology", "channel")
        wanted = [level.slot, *([("", number)] if number else []), *([("", "")] if of_row else [])]
        options = [[h.column for h in found if (h.quantity, h.slot) == (quantity, each)] for each in wanted]
        columns[quantity] = next(filter(None, options), [])
        if quantity in named and (first or of_row or not named[quantity]):
            columns[quantity] = named[quantity]
    if first and named.get("sector_id"):
        *site, columns["sector_id"] = [[column] for column in named["sector_id"]]
        columns["site_id"] = site[0] if site else named.get("site_id", [])
        columns["code"] = named.get("code", [])
    elif first and named.get("code"):
        columns["sector_id"] = []
        columns["site_id"] = []
    if "technology" not in named:
        worded = [name for name in columns["technology"] if _names_technologies(table, name)]
        numbered = [name for name in columns["technology"] if _is_numbered(table, name)]
        others = (
            name for name in table.columns if not read_header(name) and _names_technologies(table, name)
        )
        columns["technology"] = worded or numbered or list(others)
    return LevelSlot(level.column, columns, summed=level.summed)


def _slots_named_after_sectors(table: UserTable, kind: str, sector_ids: Collection[str]) -> list[LevelSlot]:
    """Columns named after a sector or a code: `A-1`, `RSCP A-1`, `SC 17 RSCP`."""
    ids = {fold(name): name for name in sector_ids}
    slots = []
    level_words = {*_NAMES[kind].split(), *_PADDING, "dbm"}
    for column in table.columns:
        rest = "".join(word for word in headers.words(column) if word not in level_words)
        code = re.fullmatch(r"(?:psc|sc|pn)(\d+)", re.sub("^rscp|rscp$", "", rest))
        if kind == "path_loss_db" and read_header(column):  # `PSC 1` holds codes, which pass for losses
            code = None
        name = column if column in sector_ids else ids.get(fold(column)) or ids.get(rest)
        if (name or code) and _holds_levels(table, column, kind):
            slots.append(
                LevelSlot(column, owner=("code", code[1]) if code and not name else ("sector_id", str(name)))
            )
    return slots


def _holds_levels(table: UserTable, column: str, kind: str) -> bool:
    """Whether most distinct values are possible: a marker counts once, however often it stands."""
    low, high, _ = LIMITS[kind]
    values = to_numbers(table.frame[column].drop_duplicates().head(_SAMPLED_ROWS), low, high).values.dropna()
    return len(values) > 0 and bool(values.between(low, high).mean() >= 0.5)


def distinct_texts(table: UserTable, column: str) -> list[str]:
    """The distinct cells among an even sample of the rows."""
    cells = table.frame[column]
    return [str(cell) for cell in cells.iloc[:: 1 + len(cells) // _SAMPLED_ROWS].dropna().unique()]


def _names_technologies(table: UserTable, column: str) -> bool:
    """Whether a column holds short words such as 3G, HSPA+ and LTE, rather than names of cells or files that contain
    one.
    """
    texts = distinct_texts(table, column)
    if len(texts) > 20:
        return False
    kinds = [
        technology_kind(text) if len(text) <= 12 and not re.search(r"\d{5}", text) else "unknown"
        for text in texts
    ]
    known = kinds.count("cdma") + kinds.count("other")
    return known > 0 and known >= kinds.count("unknown")


def _is_numbered(table: UserTable, column: str) -> bool:
    return fold(column) not in ("type", "celltype", "radio") and all(
        re.fullmatch(r"-?\d{0,2}(\.0)?", text.strip()) for text in distinct_texts(table, column)
    )
