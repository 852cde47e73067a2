"""The user's own keys, beside our ids wherever sectors are listed."""

from collections.abc import Iterable

import pandas as pd

from cdma_gis.network.network import Network
from cdma_gis.network.sector_table import CODE, LISTED_COLUMNS, USERS_CODE


def source_keys_of(*networks: Network) -> pd.DataFrame:
    """`source_id` and the columns in `network.keep`, by sector id.

    Where several networks have a sector, the last wins.
    """
    frames = []
    for network in reversed(networks):
        sectors = network.sectors
        names = ["source_id", *kept_names(network)]
        frames.append(pd.DataFrame(sectors[names]).set_axis(sectors.sector_id.to_numpy(object)))
    keys = frames[0] if len(frames) == 1 else pd.concat(frames)
    return keys[~keys.index.duplicated()]


def kept_names(network: Network) -> list[str]:
    """The names in `network.keep` that add a column to `network.sectors`."""
    return [
        name
        for name in dict.fromkeys(network.settings.keep)
        if name not in LISTED_COLUMNS and name in network.sectors
    ]


def with_keys(listing: pd.DataFrame, keys: pd.DataFrame, column: str = "sector_id") -> pd.DataFrame:
    """The listing with the keys of the sectors that its `column` names: `source_id` next to that, the others last.

    A kept column whose name is taken gets `source_` before it.
    """
    found = keys.reindex(listing[column].to_numpy(object)).set_axis(listing.index)
    listing = listing.copy(deep=False)
    listing.insert(listing.columns.get_loc(column) + 1, "source_id", found.pop("source_id"))
    for name, cells in found.items():
        listing[_listed_name(str(name), listing)] = cells
    return listing


def with_kept(listing: pd.DataFrame, network: Network) -> pd.DataFrame:
    """A listing of the network's sectors, in their order, with the columns in `network.keep` at its end."""
    for name in kept_names(network):
        listing = listing.assign(**{_listed_name(name, listing): network.sectors[name].array})
    return listing


def _listed_name(name: str, listing: pd.DataFrame) -> str:
    return free_name(CODE if name == USERS_CODE else name, listing.columns)


def free_name(name: str, taken: Iterable[str]) -> str:
    """A column name that is not `taken`, with `source_` in front as often as needed.

    Case does not tell a GeoPackage's columns apart, `fid` and `geom` are its own, and `load` marks a capacity run.
    """
    used = {"fid", "geom", "load", *(str(each).casefold() for each in taken)}
    while name.casefold() in used:
        name = f"source_{name}"
    return name
