"""Technologies, bands and channel numbers."""

import functools
import math
import re
from collections.abc import Collection

from cdma_gis.tables.cells import BLANKS

# The middle of the downlink, by the number that names the band.
DOWNLINK_MHZ = {
    420: 422.5,
    450: 465,
    700: 780.5,
    800: 881.5,
    850: 881.5,
    900: 942.5,
    1500: 1486,
    1700: 2132.5,
}
DOWNLINK_MHZ |= {1800: 1842.5, 1900: 1960, 2100: 2140, 2600: 2655}
_BAND_NAMES = {"pcs": 1900, "aws": 1700, "cellular": 850, "imt": 2100, "dcs": 1800}
_BAND_NAMES |= {"bc0": 850, "bc1": 1900, "bc5": 450, "bc6": 2100, "bc10": 800, "bc14": 1900, "bc15": 1700}
_BAND_NAMES |= {"bc3": 850, "bc4": 1800, "bc11": 450}
_UTRA_BANDS = {1: 2100, 2: 1900, 3: 1800, 4: 1700, 5: 850, 6: 800, 7: 2600, 8: 900}
_UTRA_BANDS |= {9: 1800, 10: 1700, 11: 1500, 19: 800, 21: 1500, 25: 1900, 26: 850}
_UNITS = ("", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix")
_NUMERALS = {"x" * (band // 10) + _UNITS[band % 10]: band for band in _UTRA_BANDS}
# 3GPP TS 25.101: a downlink UARFCN is five times the frequency in MHz less an offset. The channels, and their offset.
_UARFCNS: tuple[tuple[Collection[int], float], ...] = (
    (range(10562, 10839), 0),  # I
    (range(9662, 9939), 0),  # II
    (range(9237, 9388), 0),  # IX
    (range(4357, 4459), 0),  # V and VI
    (range(2937, 3089), 340),  # VIII
    (range(2237, 2564), 2175),  # VII
    (range(1537, 1739), 1805),  # IV
    (range(1162, 1514), 1575),  # III
    (range(712, 764), 735),  # XIX
    (range(862, 913), 1326),  # XXI
    # The additional channels, which lie 100 kHz off the raster.
    ((1007, 1012, 1032, 1037, 1062, 1087), 670.1),  # V and VI
    (range(412, 688, 25), 1850.1),  # II
    (range(1887, 2088, 25), 1735.1),  # IV
    (range(787, 838, 25), 720.1),  # XIX
)
# These numbers are more often the MHz of 5G, Wi-Fi or a microwave link, so they count only where called UARFCNs.
_STATED_UARFCNS: tuple[tuple[Collection[int], float], ...] = (
    (range(3112, 3389), 1490),  # X
    (range(3712, 3788), 736),  # XI
    (range(3842, 3904), -37),  # XII
    (range(4017, 4044), -55),  # XIII
    (range(4117, 4144), -63),  # XIV
    (range(4512, 4639), -109),  # XX
    (range(5112, 5414), 910),  # XXV
    (range(5762, 5914), -291),  # XXVI
    (range(2587, 2913, 25), 2105.1),  # VII, additional
    (range(3412, 3688, 25), 1430.1),  # X, additional
    ((3932, 3957, 3962, 3987, 3992), -54.9),  # XII, additional
    ((4067, 4092), -64.9),  # XIII, additional
    ((4167, 4192), -72.9),  # XIV, additional
    (range(6292, 6593, 25), 674.1),  # XXV, additional
    ((5937, 5962, 5987, 5992, 6012, 6017, 6037, 6042, 6062, 6067, 6087), -325.9),  # XXVI, additional
)
_CDMA = re.compile(
    r"umts|cdma|ev-?\s?do|1x|is-?\s?95|hs[du]?pa|(?<![\d.])3\s?g(?!hz)|(?<!e)(?<!e-)utra|\bu\s?\d{3,4}|^[uw]$"
    r"|hrpd|^do ?[ab0]?$"
)
_OTHER = re.compile(
    r"gsm|lte|utra|gprs|edge|dcs|wimax|wi-?fi|tetra|iden|iot|micro-?(wave|onda)|hertzien"
    r"|(?<![\d.])[245]\s?g(?!hz)|\b(nr|mw|fh|fm|dab|dvb|ptp|p2p)(?![a-z])|\b[gln]\s?\d{3,4}"
)
_CDMA_NAME = re.compile(
    r"(umts|w-?cdma|cdma[ -]?(2000|one)?|(1x[ -]?)?(ev-?)?do ?[ab0]?|1x(rtt)?|is-?95[ab]?|hs[du]?pa\+?|[ /+&]|\d{3,4}\b)+"
)
# Where a name is free text, "Walter" is not LTE and "Edge Hill" not EDGE.
_NAMED = re.compile(
    r"(?<![^\W_])(gsm|dcs|lte|umts|w-?cdma|cdma|ev-?do|1x(rtt)?|hs[du]?pa|wimax|microwave|[2345] ?g|[ugl](?=(9|18|21)00\b))"
    r"(?![^\W\d_])"
)
# The downlinks in which CDMA is on the air; and, more loosely, all of the mobile bands round them.
_DOWNLINKS_MHZ = ((420, 430), (460, 470), (851, 894), (925, 960), (1805, 1880), (1930, 1995), (2110, 2170))
_BANDS_MHZ = ((410, 500), (698, 960), (1427, 1518), (1700, 2200), (2500, 2700))
HIGHEST_MHZ = 2700


def is_downlink(freq_mhz: float) -> bool:
    """Whether the frequency lies in a downlink band in which CDMA is on the air."""
    return any(low < freq_mhz < high for low, high in _DOWNLINKS_MHZ)


def in_a_band(freq_mhz: float) -> bool:
    """Whether the frequency lies in a mobile band, uplink or downlink."""
    return any(low <= freq_mhz <= high for low, high in _BANDS_MHZ)


def is_cdma_name(text: str) -> bool:
    """Whether the text names CDMA systems, and says nothing else but their band."""
    return len(text) < 24 and technology_kind(text) == "cdma" and bool(_CDMA_NAME.fullmatch(text.lower()))


def names_technology(text: str) -> bool:
    """Whether free text, such as a folder's name, holds the name of a technology."""
    return bool(_NAMED.search(text.lower()))


@functools.lru_cache(maxsize=4096)
def technology_kind(technology: str) -> str:
    """Classify a technology's name as "cdma", "other" or "unknown"; "" for a blank."""
    text = technology.lower().replace("_", " ")
    if text in BLANKS:
        return ""
    return "cdma" if _CDMA.search(text) else "other" if _OTHER.search(text) else "unknown"


def band_mhz(text: str) -> float:
    """The downlink frequency of the band in ``UMTS 2100``, ``U900``, ``2.1 GHz``, ``Band VIII`` or ``BC1``."""
    text = text.lower().replace("_", " ")
    text = re.sub(r"\b(?:bc|band ?class)[ -]?(?=\d)", "bc", text)
    if cdma := _CDMA.search(text):  # only its own part of "GSM 900 / UMTS 2100"
        other = _OTHER.search(text, cdma.end())
        own = text[cdma.start() : other.start() if other else None]
        text = own if _OTHER.search(text[: cdma.start()]) or other else text
    numbers = [round(float(n.replace(",", ".")) * 1000) for n in re.findall(r"(\d[.,]\d)\s?g", text)]
    numbers += [int(n) for n in re.findall(r"(?<!\d)[1-9]\d{2,3}(?!\d)", text)]
    bands = {number for number in numbers if number in DOWNLINK_MHZ}
    bands = {1700} if bands == {1700, 2100} else bands
    bands = bands or {band for name, band in _BAND_NAMES.items() if re.search(rf"\b{name}\b", text)}
    if not bands and (named := re.search(r"\b(?:band[ae]?|b)\s?(\d\d?|[ivx]+)\b", text)):
        bands = {_UTRA_BANDS.get(_NUMERALS.get(named[1]) or (int(named[1]) if named[1].isdigit() else 0), 0)}
    return DOWNLINK_MHZ.get(bands.pop(), math.nan) if len(bands) == 1 else math.nan


def uarfcn_of(freq_mhz: float) -> int | None:
    """The downlink UARFCN of a frequency, if it has one."""
    channels = (round(5 * (freq_mhz - offset_mhz)) for _, offset_mhz in _UARFCNS + _STATED_UARFCNS)
    return next((each for each in channels if abs(uarfcn_mhz(each, stated=True) - freq_mhz) < 0.01), None)


def uarfcn_mhz(channel: float | None, stated: bool = False) -> float:
    """The frequency of a downlink UARFCN, or NaN. `stated` says that the number is known to be a UARFCN."""
    if channel is not None and channel % 1 == 0:
        for channels, offset_mhz in _UARFCNS + _STATED_UARFCNS * stated:
            if int(channel) in channels:
                return round(channel / 5 + offset_mhz, 1)
    return math.nan
