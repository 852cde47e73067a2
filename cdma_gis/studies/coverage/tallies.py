"""A block's areas in km², by service and by sector."""

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.engine.compiled import f32, summing_kernel
from cdma_gis.radio.quality import CarrierQuality
from cdma_gis.radio.rules import LIMIT_NAMES

# The columns of a sector's tally. Each service's covered area follows them.
AREA, LK_SUM, LK_MAX, FIRST_SERVICE = range(4)
COVERED = len(LIMIT_NAMES)  # in a service's tally, after the area of each limit


def service_tally(limits: Array, covered: Array, area_km2: Array) -> Array:
    """For each service, the area under each limit, and then the covered area."""
    tally = np.zeros((len(limits), COVERED + 1))
    _add_services(limits.reshape(len(limits), -1), covered.reshape(len(limits), -1), area_km2.ravel(), tally)
    return tally


def sector_tally(
    rows: Array, quality: CarrierQuality, covered: Array, area_km2: Array
) -> tuple[Array, Array]:
    """Those of `rows` that serve some of the block, and for each its area, its L_k and each service's covered area."""
    tally = np.zeros((len(rows), FIRST_SERVICE + len(covered)))
    if len(rows):
        _add_sectors(
            _line_of_row(rows),
            quality.server.ravel(),
            quality.lk.ravel(),
            covered.reshape(len(covered), -1),
            area_km2.ravel(),
            tally,
        )
    return rows[tally[:, AREA] > 0], tally[tally[:, AREA] > 0]


def class_tally(rows: Array, server: Array, classes: Array, count: int, weights: Array) -> Array:
    """(rows, count): the weights of the places that each sector serves, by their class."""
    tally = np.zeros((len(rows), count))
    _add_classes(_line_of_row(rows), server.ravel(), classes.ravel(), weights.ravel(), tally)
    return tally


def _line_of_row(rows: Array) -> Array:
    lines = np.zeros(rows.max(initial=0) + 1, np.int32)
    lines[rows] = np.arange(len(rows))
    return lines


@summing_kernel
def _add_classes(lines: Array, server: Array, classes: Array, weights: Array, tally: Array) -> None:
    for i in range(len(server)):
        if server[i] >= 0:
            tally[lines[server[i]], classes[i]] += weights[i]


@summing_kernel
def _add_services(limits: Array, covered: Array, area_km2: Array, tally: Array) -> None:
    for service in range(len(tally)):
        limit = limits[service]
        is_covered = covered[service]
        present = np.uint8(0)  # a bit for each column; most blocks need only a few
        for i in range(len(area_km2)):
            present = np.uint8(present | np.uint8(1 << (limit[i] & 7)) | np.uint8(is_covered[i] << COVERED))
        for column in range(COVERED + 1):
            if not present >> column & 1:
                continue
            total = 0.0
            for i in range(len(area_km2)):
                total += (
                    area_km2[i] if (is_covered[i] if column == COVERED else limit[i] == column) else f32(0)
                )
            tally[service, column] = total


@summing_kernel
def _add_sectors(
    lines: Array, server: Array, lk: Array, covered: Array, area_km2: Array, tally: Array
) -> None:
    start = 0
    while start < len(server):  # by runs of one server, whose L_k is never NaN
        stop = start + 1
        while stop < len(server) and server[stop] == server[start]:
            stop += 1
        if server[start] >= 0:
            sums = tally[lines[server[start]]]
            area = 0.0
            weighted = 0.0
            most = 0.0
            for i in range(start, stop):
                area += area_km2[i]
                weighted += np.float64(area_km2[i]) * lk[i]
                most = max(most, lk[i])
            sums[AREA] = sums[AREA] + area
            sums[LK_SUM] = sums[LK_SUM] + weighted
            sums[LK_MAX] = max(sums[LK_MAX], most)
            for service in range(len(covered)):
                area = 0.0
                for i in range(start, stop):
                    area += area_km2[i] * covered[service, i]
                sums[FIRST_SERVICE + service] += area
        start = stop
