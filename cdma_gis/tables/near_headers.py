"""Headers that nearly name a quantity. Such a guess counts only where the column's values bear it out."""

import functools
import re

from cdma_gis.tables import headers
from cdma_gis.tables.cells import fold
from cdma_gis.tables.headers import HeaderMeaning

_SHORTEST_CORRECTED = 5  # letters: shorter words are one slip from too many others
_LONGEST_TAG = 2
_MEANINGFUL_ENDINGS = frozenset(
    ("id", "no", "nr", "km", "v", "h", "e", "m", "x", "y", "sl", "nn")
)  # are no mere tags


@functools.lru_cache(maxsize=4096)
def near_meaning(header: str) -> HeaderMeaning | None:
    """What a header means with a typo corrected, a qualifier moved, or a short tag or needless word taken off."""
    words = headers.words(header)
    if not words or set(words) & set(headers.aliases()["not_hints"].split()):
        return None
    mended = [_corrected(word) for word in words]
    tries = [" ".join(mended), _corrected(fold(header))]
    if bracketed := re.fullmatch(r"(.+?)\s*[(\[（](.+?)[)\]）](.*)", header):
        tries.append(f"{bracketed[2]} {bracketed[1]} {bracketed[3]}")
    fillers = headers.aliases()["fillers"].split()
    # A short word at the start qualifies, as in "V beam"; one at the end only tags, as in "Height AG".
    if (
        len(mended) > 1
        and len(mended[-1]) <= _LONGEST_TAG
        and mended[-1].isalpha()
        and mended[-1] not in _MEANINGFUL_ENDINGS
    ):
        tries.append(" ".join(mended[:-1]))
    if len(core := [word for word in mended if word not in fillers]) == 1 and len(core[0]) > 3:
        tries.append(core[0])
    if len(words) == 1 and re.fullmatch(r"[b-df-hj-np-tv-z]{4,5}", words[0]):  # initials, with one more
        tries.append(words[0][:-1])
    tries += _without_joined_fillers(words) + _without_synonym(core)
    return next(filter(None, map(headers.meaning, tries)), None)


def _without_joined_fillers(words: tuple[str, ...]) -> list[str]:
    """Other spellings of a Chinese header.

    Chinese joins "antenna" to a name without a space, and may drop or lengthen its last sign, "angle".
    """
    if words[0].isascii():
        return []
    name = re.sub("|".join(headers.aliases()["joined_fillers"].split()), "", words[0])
    spellings = (name, f"{name}角", name.replace("角度", "角"))
    return [" ".join((spelling, *words[1:])) for spelling in spellings]


def _without_synonym(words: list[str]) -> list[str]:
    """The header without the second of two words that mean the same, as in "Azimuth Orientation"."""
    meanings = [headers.meaning(word) for word in words[:2]]
    quantities = [found.quantity for found in meanings if found]
    return [" ".join((words[0], *words[2:]))] if len(quantities) == 2 and len(set(quantities)) == 1 else []


def _corrected(word: str) -> str:
    """The known word that is one typo from this one, if all such words mean the same; else the word itself."""
    if len(word) < _SHORTEST_CORRECTED or word in _vocabulary() or not word.isalpha():
        return word
    near = {
        known
        for shorter in _shortened(word)
        for known in _by_shortened().get(shorter, ())
        if known[0] == word[0]
    }
    near = {known for known in near if _one_typo_apart(word, known)}
    meanings = {found.quantity if (found := headers.meaning(known)) else known for known in near}
    return min(near) if len(meanings) == 1 else word


def _one_typo_apart(one: str, other: str) -> bool:
    if len(one) != len(other):
        return one in _shortened(other) or other in _shortened(one)
    differing = [at for at in range(len(one)) if one[at] != other[at]]
    return len(differing) == 1 or (differing[-1] - differing[0] == 1 and sorted(one) == sorted(other))


def _shortened(word: str) -> set[str]:
    """The word, and the word without each one of its letters."""
    return {word, *(word[:at] + word[at + 1 :] for at in range(len(word)))}


@functools.cache
def _vocabulary() -> frozenset[str]:
    names = [name for entry in headers.aliases()["quantities"].values() for name in entry["names"]]
    return frozenset(fold(word) for name in names for word in (name, *name.split()))


@functools.cache
def _by_shortened() -> dict[str, list[str]]:
    index: dict[str, list[str]] = {}
    for known in _vocabulary():
        for shorter in _shortened(known) if len(known) >= _SHORTEST_CORRECTED - 1 else ():
            index.setdefault(shorter, []).append(known)
    return index
