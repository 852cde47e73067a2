"""Whose signal each sample is: by a sector's id, by an id in two parts, or by its code and the nearest mast."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from cdma_gis.common.earth import apart_m
from cdma_gis.common.errors import InputError, counted, some
from cdma_gis.common.types import Array
from cdma_gis.network.network import Network
from cdma_gis.network.sector_table import CODE
from cdma_gis.studies.calibration.logs.log_channels import OFF, channel_agreement
from cdma_gis.studies.calibration.logs.log_columns import LevelSlot, read_header
from cdma_gis.tables import headers
from cdma_gis.tables.cells import BLANKS, map_distinct, to_numbers, to_text
from cdma_gis.tables.containers import read_tables
from cdma_gis.tables.positions import has_positions, locate
from cdma_gis.tables.user_table import UserTable

_NO_ID = [*BLANKS, "-1", "65535", "268435455", "2147483647"]  # what phones write for a neighbour's
_SAME_MAST_M = 50


class SectorMatch(NamedTuple):
    """The sector of each sample, by one reading of the log's columns, which `how` describes."""

    rows: Array  # in the network; -1 for none
    names: Array  # as the log has them
    how: str
    by_site: bool = False


def _id_key(text: str) -> str:
    """Reduce an id to a key, so that `101-1`, `101_01` and `101 1` match."""
    return " ".join(part.lstrip("0") or "0" for part in re.findall(r"[^\W_]+", text.casefold()))


def _short_cell_id(text: str) -> str:
    """Return the cell's part of a long UMTS cell id, which is the controller's times 65,536 plus the cell's; else ""."""
    return str(int(text) % 65536) if text.isascii() and text.isdigit() and int(text) > 65535 else ""


class SectorFinder:
    """Matches a log's rows to a network's sectors.

    With `allow_site_ids`, a site's id is enough if all its sectors have one path loss.
    """

    def __init__(self, network: Network, allow_site_ids: bool, range_m: float) -> None:
        self._network = network
        self._range_m = range_m
        sectors = network.sectors.reset_index(drop=True)
        self._sectors = sectors
        alike = sectors.drop_duplicates(["site_id", "height_m", "freq_mhz"]) if allow_site_ids else sectors
        self._ids = set(sectors.sector_id)
        self._sites = alike.site_id.drop_duplicates(keep=False)

    def find(self, table: UserTable, slot: LevelSlot, samples: pd.DataFrame) -> SectorMatch | None:
        """The reading of the slot's columns that names most of its samples. None if it has no such column."""

        def texts(column: str) -> pd.Series:
            found = table.texts(column).loc[samples.row]
            return found.mask(
                map_distinct(found, lambda text: text.lower() in _NO_ID and text not in self._ids, bool), ""
            )

        quantity, value = slot.owner or ("", "")
        owner = pd.Series(value, samples.row, dtype=object)
        ids, sites, codes = (
            {slot.level: owner}
            if quantity == name
            else {column: texts(column) for column in ([] if slot.owner else slot.columns[name])}
            for name in ("sector_id", "site_id", "code")
        )
        best = None
        for match in self._by_id(table, samples, ids, sites):
            best = match if best is None or (match.rows >= 0).sum() > (best.rows >= 0).sum() else best
            if (best.rows >= 0).all():
                return best
        for column, names in codes.items():
            if CODE in self._sectors:
                keys = map_distinct(self._sectors[CODE].dropna(), to_text)
                rows = self._nearest(table, samples, map_distinct(names, _id_key), keys)
                how = f"'{column}', as the nearest sector with that code"
                if best is None or (best.rows < 0).all():
                    return SectorMatch(rows, names.to_numpy(), how)
                # A real id that the network lacks is another's cell, whatever its code.
                unnamed = map_distinct(
                    pd.Series(best.names), lambda name: name.split(" + ")[-1] in ("", "0"), bool
                ).to_numpy()
                if (filled := unnamed & (best.rows < 0) & (rows >= 0)).any():
                    return best._replace(
                        rows=np.where(filled, rows, best.rows), how=f"{best.how}, or else {how}"
                    )
        if codes and CODE not in self._sectors and (best is None or (best.rows < 0).all()):
            how = f"'{next(iter(codes))}', which needs a column psc or pn in the site file"
            return best or SectorMatch(np.full(len(samples), -1), next(iter(codes.values())).to_numpy(), how)
        return best

    def _by_id(
        self,
        table: UserTable,
        samples: pd.DataFrame,
        ids: dict[str, pd.Series],
        sites: dict[str, pd.Series],
    ) -> Iterator[SectorMatch]:
        """Every way to read the ids, the surest first."""
        sectors = self._sectors
        for column, names in ids.items():
            for site_column, site_names in sites.items():
                joined = (site_names + " + " + names).mask(names == "", "")
                for keys in (sectors.sector_id, sectors.site_id + " " + sectors.sector_id):
                    rows = _matching_rows(map_distinct(joined, _id_key), map_distinct(keys, _id_key))
                    yield SectorMatch(rows, joined.to_numpy(), f"'{site_column}' and '{column}' together")
        for column, names in ids.items():
            yield SectorMatch(_matching_rows(names, sectors.sector_id), names.to_numpy(), f"'{column}'")
            yield SectorMatch(
                _matching_rows(map_distinct(names, _id_key), map_distinct(sectors.sector_id, _id_key)),
                names.to_numpy(),
                f"'{column}'",
            )
            yield SectorMatch(
                _matching_rows(map_distinct(names, _short_cell_id), sectors.sector_id),
                names.to_numpy(),
                f"'{column}' modulo 65,536",
            )
        for column, names in (ids | sites).items():
            own = _matching_rows(names, sectors.sector_id)
            rows = np.where(own >= 0, own, _matching_rows(names, self._sites))
            # Beside a sector's id, its site's says nothing more: a row of another sector would be taken for this one.
            if column in ids or not ids or self._sites.size == sectors.site_id.nunique() == len(sectors):
                yield SectorMatch(rows, names.to_numpy(), f"'{column}'", bool((rows != own).any()))
        for column, names in ids.items():
            for header, keys in self._other_ids.items():
                if not keys.duplicated().mean() > 0.5:  # not 1, 2 and 3 at every site
                    rows = self._nearest(table, samples, map_distinct(names, _id_key), keys)
                    yield SectorMatch(rows, names.to_numpy(), f"'{column}', as the site file's '{header}'")

    def _nearest(
        self,
        table: UserTable,
        samples: pd.DataFrame,
        names: pd.Series,
        keys: pd.Series,
    ) -> Array:
        """Of the sectors with each sample's key, the nearest in range that may be on its channel.

        If there is none, the nearest on another channel stands in, so that the sample is left out for that reason.
        """
        rows = np.full(len(samples), -1)
        owners = keys[keys != ""].groupby(keys).groups
        lon = samples.lon.to_numpy()
        lat = samples.lat.to_numpy()
        channel, texts = pd.factorize(samples.channel)
        by_text = channel_agreement(self._network, texts)
        agrees = np.array([by_text[text] for text in texts])
        doubtful: set[str] = set()
        for name, chosen in names.groupby(names.to_numpy()).indices.items():
            if name not in owners:
                continue
            sectors = self._sectors.loc[owners[name]].sort_values("sector_id")
            distance_m = apart_m(lon[chosen, None], lat[chosen, None], sectors.lon, sectors.lat)
            rank = agrees[:, sectors.index][channel[chosen]]
            usable = (rank != OFF) & (distance_m <= self._range_m)
            distance_m[~usable & usable.any(axis=1, keepdims=True)] = np.inf
            nearest_m = distance_m.min(axis=1, keepdims=True)
            rank[distance_m > nearest_m + _SAME_MAST_M] = -1
            tied = rank == rank.max(axis=1, keepdims=True)
            best = np.where(tied, distance_m, np.inf).argmin(axis=1)
            rows[chosen] = np.where(nearest_m[:, 0] <= self._range_m, sectors.index[best], -1)
            site = sectors.site_id.to_numpy()
            twins = tied & usable & (site == site[best, None])
            doubtful |= set(sectors.sector_id[twins[twins.sum(axis=1) > 1].any(axis=0)])
        if doubtful:
            table.notes.add(
                "assumed-server",
                f"{table.name} does not tell apart {some(sorted(doubtful))}, which share a site and a code. The first "
                "of each is taken. Add the channel to the log, or keep one carrier.",
                sectors=sorted(doubtful),
                keys=["network.carrier"],
            )
        return rows

    @cached_property
    def _other_ids(self) -> dict[str, pd.Series]:
        """The site file's other id columns, by header and by the network's rows.

        The network does not keep them, so its files are read again.
        """
        settings = self._network.settings
        found = {}
        for source in (self._sectors, settings.sites, settings.sectors, settings.cells):
            try:
                tables = [] if source is None else read_tables(source)
            except (InputError, TypeError):  # it needs the settings that the network was read with
                continue
            for table in tables:
                wanted = [
                    h for name in table.columns if (h := read_header(name)) and h.quantity == "sector_id"
                ]
                rows = self._rows_of(table) if wanted else np.zeros(0)
                for header in wanted:
                    keys = map_distinct(table.texts(header.column), _id_key).set_axis(rows)[rows >= 0]
                    if len(keys) and header.column != "sector_id":
                        found[header.column] = keys[~keys.index.duplicated()]
        return found

    def _rows_of(self, table: UserTable) -> Array:
        """The network's row for each of a site table's: by a column that holds the ids, else by place and azimuth."""
        sectors = self._sectors
        named = [
            name
            for name in table.columns
            if (h := headers.meaning(name)) and h.quantity.endswith(("id", "name"))
        ]
        options = [_matching_rows(table.texts(name), sectors.sector_id) for name in named]
        options += [
            _matching_rows(
                map_distinct(table.texts(site) + " " + table.texts(name), _id_key),
                map_distinct(sectors.sector_id, _id_key),
            )
            for site in named
            for name in named
        ]
        if has_positions(table):
            place = locate(table, self._network.settings.crs)
            aims = [
                name for name in table.columns if (h := headers.meaning(name)) and h.quantity == "azimuth"
            ]
            azimuth = to_numbers(table.frame[aims[0]]).values if aims else np.full(len(place.lon), np.nan)
            options.append(
                _matching_rows(
                    _position_key(place.lon, place.lat, azimuth),
                    _position_key(sectors.lon, sectors.lat, sectors.azimuth),
                )
            )
        return max(
            options, key=lambda rows: len(np.unique(rows[rows >= 0])), default=np.full(len(table.frame), -1)
        )


def _position_key(lon: Array, lat: Array, azimuth: Array) -> pd.Series:
    return pd.Series([f"{x:.5f} {y:.5f} {a % 360:.0f}" for x, y, a in zip(lon, lat, azimuth, strict=True)])


def _matching_rows(names: pd.Series, keys: pd.Series) -> Array:
    """The index of the one key that equals each name, or -1."""
    keys = keys[keys != ""].drop_duplicates(keep=False)
    return np.append(keys.index, -1)[pd.Index(keys, dtype=object).get_indexer(names)]


def leave_out_unknown(
    table: UserTable, samples: pd.DataFrame, network: Network, methods: list[str]
) -> pd.DataFrame:
    """Leave out the samples that match no sector, and note them.

    `samples` has each one's `sector` and the `name` that the log gave it.
    """
    if (unknown := samples.sector < 0).any():
        message = (
            f"{table.name}: {counted(unknown.sum(), 'point')} of {len(samples):,} name no sector of the network "
            f"({some(repr(name) for name in samples.name[unknown].unique())}), whose sectors are "
            f"{some(network.sectors.sector_id)}."
        )
        if unknown.all():
            raise InputError(
                f"{message} They are read from {some(methods, 2)}. Make the ids agree, or use --column sector_id=NAME, or "
                "sector_id=SITE+CELL for an id in two columns."
            )
        table.notes.add("rows-left-out", f"{message} They are left out.")
    table.notes.add("measurements", f"{table.name}: sectors are known by {some(methods, 3)}.")
    return samples[~unknown]
