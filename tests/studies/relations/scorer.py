"""Judges neighbour lists and codes on one carrier. It shares no code with the planner, and its users are simulated.

Sectors are known by their rows. `listed[a, b]` says that a lists b.
"""

import numpy as np
import pandas as pd

from tests import reference

USERS = 12_000
SCATTER_M = 1300.0  # at which lists of the 31 nearest sectors catch about 83% of handovers in Campinas
MAST_SHADOWING_DB, SECTOR_SHADOWING_DB = 5, 3
HANDOVER_DB, CLASH_DB = 4, 20
CO_SITED_M = 50


def distances_m(sectors):
    first, second = np.indices((len(sectors),) * 2)
    lon, lat = sectors.lon.to_numpy(), sectors.lat.to_numpy()
    return reference.GEOD.inv(lon[first], lat[first], lon[second], lat[second])[2]


def as_matrix(sectors, neighbours):
    """A table of `sector_id` and `neighbour_id` as `listed`."""
    row = pd.Series(range(len(sectors)), sectors.sector_id.to_numpy())
    listed = np.zeros((len(sectors),) * 2, bool)
    listed[row[neighbours.sector_id], row[neighbours.neighbour_id]] = True
    return listed


def nearest_lists(sectors, count):
    """The plainest lists there are, as a yardstick."""
    apart_m = distances_m(sectors) + np.diag(np.full(len(sectors), np.inf))
    return apart_m.argsort(axis=1, kind="stable").argsort(axis=1) < count


def faults(sectors, listed, codes):
    """The numbers of collisions and of confusions. A pair counts once, in its first class."""
    site = sectors.site_id.to_numpy()
    sharing = np.triu(codes[:, None] == codes, 1)
    adjacent = listed | listed.T | (site[:, None] == site) | (distances_m(sectors) <= CO_SITED_M)
    in_one_list = listed.T.astype(float) @ listed > 0
    return int((sharing & adjacent).sum()), int((sharing & in_one_list & ~adjacent).sum())


class Users:
    """Users scattered normally round the masts, `scatter_m` east and north, with the pilots that each receives."""

    def __init__(self, sectors, scatter_m=SCATTER_M, seed=0):
        rng = np.random.default_rng(seed)
        masts = sectors.drop_duplicates("site_id")
        home = masts.iloc[rng.integers(len(masts), size=USERS)]
        lon, lat, _ = reference.GEOD.fwd(
            home.lon.to_numpy(),
            home.lat.to_numpy(),
            rng.uniform(0, 360, USERS),
            rng.rayleigh(scatter_m, USERS),
        )
        with np.errstate(divide="ignore"):
            gain_db = 10 * np.log10(reference.gains(sectors, lon, lat))
        self._median_dbm = sectors.pilot_dbm.to_numpy()[:, None] + gain_db
        by_mast_db = rng.normal(0, MAST_SHADOWING_DB, (len(masts), USERS))[pd.factorize(sectors.site_id)[0]]
        self._shadowed_dbm = self._median_dbm + by_mast_db + rng.normal(0, SECTOR_SHADOWING_DB, gain_db.shape)

    def handovers_caught_pct(self, listed):
        """Of the pilots within 4 dB of a user's strongest, under shadowing, those that its server lists."""
        server, rivals = _rivals(self._shadowed_dbm, HANDOVER_DB)
        return 100 * (rivals & listed[server].T).sum() / rivals.sum()

    def clash_pct(self, codes, shadowed=False):
        """The users who receive their server's code from another sector, within 20 dB."""
        server, rivals = _rivals(self._shadowed_dbm if shadowed else self._median_dbm, CLASH_DB)
        return 100 * (rivals & (codes[:, None] == codes[server])).any(axis=0).mean()


def _rivals(pilots_dbm, within_db):
    """Each user's server, and a mask of the other sectors that come this close to it."""
    server = pilots_dbm.argmax(axis=0)
    others = np.arange(len(pilots_dbm))[:, None] != server
    return server, others & (pilots_dbm >= pilots_dbm.max(axis=0) - within_db)
