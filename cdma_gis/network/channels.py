"""cdma2000 channel numbers, which mean a frequency only with their band class (3GPP2 C.S0057)."""

import math
import re
from collections.abc import Collection

from cdma_gis.network.bands import band_mhz

# The forward link: first channel, last channel, the first's frequency and the step, in MHz.
_RANGES = {
    0: ((1, 799, 870.03, 0.03), (991, 1023, 869.04, 0.03), (1024, 1323, 860.04, 0.03)),
    1: ((0, 1199, 1930, 0.05),),
    3: ((1, 799, 860.0125, 0.0125), (801, 1039, 843.0125, 0.0125), (1041, 1199, 832.0125, 0.0125),
        (1201, 1600, 838.0125, 0.0125)),
    4: ((0, 599, 1840, 0.05),),
    5: ((1, 400, 460, 0.025), (472, 871, 420, 0.025), (1039, 1473, 461.31, 0.02), (1536, 1715, 489, 0.025),
        (1792, 2016, 489, 0.02)),
    6: ((0, 1199, 2110, 0.05),),
    10: ((0, 719, 851, 0.025), (720, 919, 935, 0.025)),
    11: ((1, 400, 460, 0.025), (472, 871, 420, 0.025), (1536, 1715, 489, 0.025)),
    14: ((0, 1299, 1930, 0.05),),
    15: ((0, 899, 2110, 0.05),),
}  # fmt: skip
BAND_CLASSES = tuple(_RANGES)
_BY_MIDDLE = {881.5: 0, 1960: 1, 1842.5: 4, 465: 5, 422.5: 5, 2140: 6, 2132.5: 15}
# Carriers of band class 0 lie 41 channels apart, from the standard's primary and secondary ones.
_USUAL_AT_800 = {*range(37, 284, 41), *range(384, 631, 41), 691, 777, 1013, 1019}
LEAST_CHANNEL = 13  # smaller numbers count carriers
GREATEST_CHANNEL = 2016


def channel_mhz(channel: float, band_class: float) -> float:
    """The forward link's frequency for a channel of this band class, or NaN."""
    for first, last, first_mhz, step_mhz in _RANGES.get(band_class, ()):  # type: ignore[call-overload]
        if first <= channel <= last and channel % 1 == 0:
            return round(first_mhz + step_mhz * (channel - first), 4)
    return math.nan


def stated_class(text: str) -> float:
    """The band class in a text such as ``BC1`` or ``Band class 1``, or NaN."""
    found = re.search(r"(?i)(?<![a-z])(?:bc|band[ _]?class)[ _-]?(\d{1,2})(?!\d)", text)
    return int(found[1]) if found else math.nan


def class_of(text: str) -> float:
    """As `stated_class`, and also from a band such as ``800`` or ``PCS``."""
    stated = stated_class(text)
    return _BY_MIDDLE.get(band_mhz(text), math.nan) if math.isnan(stated) else stated


def usual_classes(channel: float) -> list[int]:
    """The band classes in which networks commonly use this channel."""
    return [0] * (channel in _USUAL_AT_800) + [1] * (channel % 25 == 0 and 0 < channel < 1200)


def usual_class(channel: float) -> float:
    """The first of `usual_classes`, or NaN."""
    return next(iter(usual_classes(channel)), math.nan)


def are_usual_at_800(numbers: Collection[float]) -> bool:
    """Whether all the numbers are usual channels of band class 0. Other numbers seldom all fall on that raster."""
    return len(numbers) > 0 and set(numbers) <= _USUAL_AT_800
