"""What a column's header means, by the aliases in aliases.toml."""

import functools
import re
import tomllib
import unicodedata
from collections.abc import Iterable
from importlib import resources
from typing import Any, NamedTuple

from cdma_gis.tables.cells import fold

_DBF_NAME_LENGTH = 10
_SHORTEST_CUT = 7  # letters and digits that a truncated header must keep
TRUNCATED_RANK = 3000
_IN_PLURAL = ("band", "freq", "technology", "height", "operator")  # "Sectores" would be a count


class HeaderMeaning(NamedTuple):
    """The quantity and unit that a header names, and how sure that match is."""

    rank: int  # the lower, the surer
    quantity: str
    unit: str  # "" where the header states none


@functools.cache
def aliases() -> dict[str, Any]:
    """The content of aliases.toml: known headers, units and dialects."""
    return tomllib.loads(resources.files(__package__).joinpath("aliases.toml").read_text(encoding="utf-8"))


def units_of(quantity: str) -> list[str]:
    """The units in which a quantity may be given, with our own first."""
    return aliases()["quantities"][quantity].get("units", [])


def unit_named(spelling: str) -> str:
    """The unit's usual spelling: ``w`` for ``watts``."""
    return _usual_spellings().get(spelling, spelling)


@functools.cache
def _usual_spellings() -> dict[str, str]:
    spellings = {other: unit for unit, others in aliases()["units"].items() for other in others}
    return spellings | {"°": "deg", "%": "pct", "'": "ft"}


@functools.lru_cache(maxsize=4096)
def words(header: str) -> tuple[str, ...]:
    """A header's words, split at punctuation and at capitals, without case or accents."""
    plain = "".join(
        c for c in unicodedata.normalize("NFKD", _spelt_out(header)) if not unicodedata.combining(c)
    )
    plain = re.sub(r"dB[midW]?(?![a-z])|[kMG]Hz|NodeB|[mk]W\b", lambda unit: f" {unit[0].lower()} ", plain)
    plain = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", plain)
    return tuple(fold(word) for word in re.findall(r"[^\W_]+", plain))


@functools.lru_cache(maxsize=4096)
def meaning(header: str) -> HeaderMeaning | None:
    """The quantity and unit that a header names, if it names one."""
    spelt, unordered = _alias_index()
    key = fold(_spelt_out(header))
    if key in spelt:
        return spelt[key]
    fillers = aliases()["fillers"].split()
    parts = list(dict.fromkeys(map(unit_named, words(header))))
    # Words such as "antenna" are part of some names and padding in others, so the fewest go first.
    for padding in (fillers[fillers.index("de") :], fillers):
        core = [word for word in parts if word not in padding]
        if found := spelt.get("".join(core)) or unordered.get(tuple(sorted(core))):
            # "Antenna ID" and "Cell name" are not the row's own id and name, nor is "Antenna code" a model.
            vague = found.quantity in ("id", "name", "x", "y", "antenna", "drawn") and padding == fillers
            return None if vague else found._replace(rank=found.rank + 1000)
    if (single := re.sub(r"(?i)(?<=[^\W\d_]{4}[aeo])s\b", "", header)) != header:  # "Bande de fréquences"
        found = meaning(single)
        if found and found.quantity in _IN_PLURAL:
            return found._replace(rank=found.rank + 1000)
    # Brackets after a coordinate name its datum or format. After anything else they may change the meaning.
    bare = re.sub(r"(?i)[(\[].*|[ _](nad|etrs|sirgas|sad|ed|gda|rgf|lambert)[ _]?\d+$", "", header)
    if bare != header and (found := meaning(bare)) and found.quantity in ("lon", "lat", "x", "y"):
        return found._replace(rank=found.rank + 2000)
    if may_be_truncated(header) and len(key) >= _SHORTEST_CUT:
        longer = [
            spelt[name] for name in _names_by_start().get(key[:_SHORTEST_CUT], ()) if name.startswith(key)
        ]
        if len({found.quantity for found in longer}) == 1:
            units = {found.unit for found in longer}
            return HeaderMeaning(TRUNCATED_RANK, longer[0].quantity, units.pop() if len(units) == 1 else "")
    return None


def quantity_of(header: str) -> str:
    """The quantity that a header names, or ""."""
    return found.quantity if (found := meaning(header)) else ""


def may_be_truncated(header: str) -> bool:
    """Whether a shapefile may have cut this header short; a space at the cut is lost too."""
    return any(len(text) == _DBF_NAME_LENGTH for text in (header, header.encode()))


def find(name: str, headers: Iterable[str]) -> str | None:
    """The header that is `name`: exactly, or but for case, accents and spacing, or cut to ten characters."""
    headers = list(headers)
    key = fold(name)
    if unnamed := re.fullmatch(r"Unnamed: (\d+)", name):  # as pandas calls a column without a header
        key = key if name in headers else f"column{int(unnamed[1]) + 1}"
    for found in (
        [header for header in headers if header == name],
        [header for header in headers if key and fold(header) == key],
        [
            header
            for header in headers
            if may_be_truncated(header) and len(fold(header)) > 6 and key.startswith(fold(header))
        ],
    ):
        if found:
            return found[0]
    return None


def stated_unit(header: str, quantity: str) -> str:
    """The unit that a header states, given that it holds this quantity."""
    known = meaning(header)
    if known and known.unit and known.unit in units_of(quantity):
        return known.unit
    return next((unit for unit in map(unit_named, words(header)[:0:-1]) if unit in units_of(quantity)), "")


def _spelt_out(header: str) -> str:
    """The header with its unit signs as words: ``0.1 dBm`` becomes ``dbm10``, and ``%`` becomes ``pct``."""
    header = re.sub(r"(?i)(0[.,]1|1/10)\s*dbm", " dbm10 ", header.replace("Â°", "°"))
    header = re.sub(r"(?i)(0[.,]1|1/10)\s*(°|º|deg[a-z]*)", " deg10 ", header)
    return header.replace("%", " pct").replace("º", "")


@functools.cache
def _names_by_start() -> dict[str, list[str]]:
    """The known names, under their first letters."""
    index: dict[str, list[str]] = {}
    for name in _alias_index()[0]:
        index.setdefault(name[:_SHORTEST_CUT], []).append(name)
    return index


@functools.cache
def _alias_index() -> tuple[dict[str, HeaderMeaning], dict[tuple[str, ...], HeaderMeaning]]:
    """Every name with and without each unit: written together, and as words in any order."""
    spelt: dict[str, HeaderMeaning] = {}
    unordered: dict[tuple[str, ...], HeaderMeaning] = {}
    for bare in (True, False):  # a name wins over another name that a unit happens to complete
        for quantity, entry in aliases()["quantities"].items():
            units = [(s, u) for u in units_of(quantity) for s in (u, *aliases()["units"].get(u, []))]
            endings = [(list(map(fold, spelling.split())), unit) for spelling, unit in units]
            for place, name in enumerate(entry["names"]):
                start = list(map(fold, name.split()))
                for order, (ending, unit) in enumerate([([], "")] if bare else endings):
                    ours = place == order == 0 and not bare
                    found = HeaderMeaning(-1 if ours else 2 * place + bare, quantity, unit)
                    spelt.setdefault("".join(start + ending), found)
                    unordered.setdefault(tuple(sorted(start + ending)), found)
    return spelt, unordered
