"""Parsing latitudes and longitudes in the forms in which people write them."""

import math
import re
import unicodedata

from cdma_gis.common.errors import InputError

# L is Portuguese for east, and O is west in Portuguese, Spanish and French.
_SIGNS = {"lat": {"N": 1, "S": -1}, "lon": {"E": 1, "L": 1, "W": -1, "O": -1}}
_LIMITS_DEG = {"lat": 90, "lon": 360}
_NAMES = {"lat": "latitude", "lon": "longitude"}
_WORDS = re.compile(r"\b(NORTH|NORTE|NORD|SOUTH|SUL|SUR|SUD|EAST|ESTE|EST|LESTE|WEST|OESTE|OUEST)\b")
_NUMBER = r"[0-9]{1,3}(?:[.,][0-9]+)?"
_PARTS = re.compile(
    rf"({_NUMBER})(?:\s*[°:\s-]\s*({_NUMBER})(?:\s*[':\s-]\s*({_NUMBER})\s*\"?|\s*')?|\s*°)?", re.ASCII
)
_PACKED = re.compile(r"([0-9]{1,3})([NSEWLO])([0-9]{2})([0-9]{2})[.,]?([0-9]*)")
_PACKED_BEFORE_LETTER = re.compile(r"([0-9]{2,3})([0-9]{2})([0-9]{2}(?:[.,][0-9]+)?)\s*([NSEWLO])")
_MARKS = str.maketrans(dict.fromkeys("º˚*", "°") | dict.fromkeys("′’‘´`", "'") | dict.fromkeys("″”“", '"'))


def parse_degrees(text: str, axis: str) -> float:
    """Degrees from ``-22.9``, ``22°54'20.5"S``, ``S 22 54.3``, ``21E08'31"`` or ``21S151580``.

    `axis` is "lat" or "lon". Anything else raises `InputError`, whose message completes "the cell ...".
    """
    text = _tidy(text)
    text = re.sub(r"^(\D*\d{1,3}),(\d\d?),(?=\d\d?(?!\d))", r"\1 \2 ", text)
    if packed := _PACKED.fullmatch(text):
        text = f"{packed[1]} {packed[3]} {packed[4]}.{packed[5] or 0}{packed[2]}"
    elif packed := _PACKED_BEFORE_LETTER.fullmatch(text):
        text = " ".join(packed.groups())
    letters = re.findall(r"[NSEWLO]", text)
    body = re.sub(r"\s*[NSEWLO]\s*", " ", text).strip()
    negative = body.startswith("-")
    parts = _PARTS.fullmatch(body[1:].lstrip() if body.startswith(("+", "-")) else body)
    if not parts or len(letters) > 1:
        raise InputError(f"is not a {_NAMES[axis]}")
    if letters and letters[0] not in _SIGNS[axis]:
        raise InputError(f"is not a {_NAMES[axis]} (are latitude and longitude swapped?)")
    if negative and letters and _SIGNS[axis][letters[0]] > 0:
        raise InputError(f"has both a minus sign and {letters[0]}")
    numbers = [float(part.replace(",", ".")) for part in parts.groups() if part]
    if any(number % 1 for number in numbers[:-1]) or any(number > 60 for number in numbers[1:]):
        raise InputError("is not degrees, minutes and seconds")
    degrees = math.fsum(number / 60**place for place, number in enumerate(numbers))
    if degrees > _LIMITS_DEG[axis]:
        raise InputError(f"is beyond {_LIMITS_DEG[axis]}°")
    return -degrees if negative or (letters and _SIGNS[axis][letters[0]] < 0) else degrees


def has_hemisphere_letter(text: str, axis: str) -> bool:
    """Whether a cell is surely a coordinate of this axis with its hemisphere: ``52.351N`` is, ``20W`` is not."""
    if not re.search(r"[NSEW]", text) or not re.search(r"\d[°º'′\"]|\d[.,]\d{3}|\d[ :-]\d\d?[ :-]\d", text):
        return False
    try:
        parse_degrees(text, axis)
    except InputError:
        return False
    return not re.search(r"[.,]\d+E[-+]?\d", text)  # a power of ten


def split_pair(text: str, lat_first: bool = True) -> tuple[str, str]:
    """The x and y of a cell that holds both, or two blanks. Labels, or letters such as N and W, settle the order."""
    labelled = [
        re.search(rf"(?i)\b{axis}[a-z]*\W*?[:=]\W*?(-?\d+\.?\d*)", text[:200])
        for axis in ("l(?:on|ng)", "lat")
    ]
    if labelled[0] and labelled[1]:
        return labelled[0][1], labelled[1][1]
    text = _tidy(text).strip("()[] ")
    for pattern in (
        r"([^;/|]+)[;/|]([^;/|]+)",
        r"(.+),\s+(.+)",
        r"([^,]*[.NSEWLO°][^,]*),([^,]+)|([+-]?\d+),([+-]\d+|\d+\.\d+)",
        r"(\d[^NSEWLO]*[NSEWLO])\s*(\d[^NSEWLO]*[NSEWLO])",
        r"([NSEWLO][^NSEWLO]+)([NSEWLO][^NSEWLO]+)",
        r"(\S+)\s+(\S+)",
        r"([+-]?\d+,\d+),([+-]?\d+,\d+)",
    ):
        if match := re.fullmatch(pattern, text):
            first, second = (part.strip() for part in match.groups() if part is not None)
            if letter := re.search(r"[NSEWLO]", first):
                lat_first = letter[0] in _SIGNS["lat"]
            return (second, first) if lat_first else (first, second)
    return "", ""


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text[:100].replace("Â°", "°").translate(_MARKS)).replace("''", '"')
    text = re.sub(r"^(\D*\d+)d\s*(\d+)m\s*([\d.,]+)s", r"\1°\2'\3", text)
    text = _WORDS.sub(lambda word: word[0][0], text.upper().replace("−", "-").replace("–", "-"))
    return re.sub(r"(?<=\d)D(?=\s*\d)", "°", text).strip().removeprefix("'")
