"""Finding a local correction's sectors in a network whose ids were made up, and so may be other ones now."""

import numpy as np

from cdma_gis.common.earth import earth_centred_m
from cdma_gis.common.types import Array
from cdma_gis.engine.correction import SAME_PLACE_M
from cdma_gis.network.sector_table import SectorTable
from cdma_gis.network.unstated import Columns
from cdma_gis.propagation.calibrated import LocalPart

_MOST_TURNED_DEG = 60


def present_ids(part: LocalPart, table: SectorTable) -> Array:
    """The id that each of the part's sectors has in this table; "" for one that it lacks, whose id is taken."""
    from scipy.spatial import KDTree

    sectors = table.source.columns
    ids = part.sector_ids.astype(object)
    is_made_up = sectors["sector_id"] != sectors["stated_sector_id"]
    if not is_made_up.any():
        return ids
    tree = KDTree(earth_centred_m(sectors["lon"], sectors["lat"]))
    masts: dict[tuple[int, ...], list[int]] = {}
    for at, rows in enumerate(tree.query_ball_point(earth_centred_m(*part.sector_lon_lat.T), SAME_PLACE_M)):
        if ids[at] not in sectors["stated_sector_id"][rows]:
            masts.setdefault(tuple(row for row in sorted(rows) if is_made_up[row]), []).append(at)
    for rows, stored in masts.items():
        if rows:
            ids[stored] = _on_one_mast(part, np.array(stored), sectors, np.array(rows))
    return ids


def _on_one_mast(part: LocalPart, stored: Array, sectors: Columns, rows: Array) -> Array:
    """Match one mast's stored sectors to its present rows, by name or else by azimuth and frequency."""
    from scipy.optimize import linear_sum_assignment

    # The site's part of an id may be made up too. A part of format 2 knows its sectors by the order of their rows.
    unnamed = sectors["stated_sector_id"][rows] == ""
    names = np.where(unnamed, sectors["former_id"][rows], sectors["sector_id"][rows]).tolist()
    endings = [name.removeprefix(site) for name, site in zip(names, sectors["site_id"][rows], strict=True)]
    old_ids = part.sector_ids[stored].tolist()
    cost = np.array(
        [
            [0 if old == name else 1 if end and old.endswith(end) else np.inf for name, end in zip(names, endings, strict=True)]
            for old in old_ids
        ]
    )  # fmt: skip
    if part.sector_aims is not None:
        azimuth, freq_mhz = part.sector_aims[stored].T[..., None]
        turn_deg = np.abs((azimuth - sectors["azimuth"][rows] + 180) % 360 - 180)
        turn_deg[np.isnan(azimuth) & np.isnan(sectors["azimuth"][rows])] = 0
        by_aim = np.where(np.isclose(freq_mhz, sectors["freq_mhz"][rows]), turn_deg, np.inf)
        cost = np.where(unnamed, by_aim, cost)
    cost = np.where(cost <= _MOST_TURNED_DEG, cost, 1e6)
    found = np.full(len(stored), "", object)
    for old, new in zip(*linear_sum_assignment(cost), strict=True):
        found[old] = sectors["sector_id"][rows[new]] if cost[old, new] <= _MOST_TURNED_DEG else ""
    return found
