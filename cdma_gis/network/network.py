"""A clean network: every column valid and filled, with the record of how it was read."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np

from cdma_gis.common.earth import WGS84
from cdma_gis.common.errors import counted, some
from cdma_gis.common.html_view import html_view
from cdma_gis.common.notes import Notes
from cdma_gis.network import carriers, stale_wedges
from cdma_gis.network.reading_record import ReadingRecord
from cdma_gis.network.restating import table_matching
from cdma_gis.network.sector_table import COLUMNS, LISTED_COLUMNS, OPTIONAL_COLUMNS, SectorTable
from cdma_gis.network.settings import NetworkSettings
from cdma_gis.network.strays import find_strays
from cdma_gis.network.systems import warn_of_other_system

__all__ = ["COLUMNS", "Network", "network_of", "notes_of"]


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Sites and sectors, as `read_network` returns them.

    To change a network, use a `Plan`, or read a changed copy: ``read_network(network.sectors.assign(etilt_deg=4))``.

    Attributes
    ----------
    sectors : geopandas.GeoDataFrame
        A row for each sector on the air, in WGS 84. Its geometry is the polygon given, or None. `source_id` is the
        id in the user's own table, and the columns in ``network.keep`` follow it.
    settings : NetworkSettings
        The options with which it was read.
    sources : list of pathlib.Path
        The files that it was read from.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=10, lat=50, radius_m=1000)
    >>> len(network.sites), len(network.sectors)
    (7, 7)
    """

    sectors: gpd.GeoDataFrame
    settings: NetworkSettings
    sources: list[Path] = field(default_factory=list)
    _record: ReadingRecord = field(default_factory=ReadingRecord)
    _table: SectorTable | None = None  # as it was before a script changed `sectors` in place

    @cached_property
    def sites(self) -> gpd.GeoDataFrame:
        """One point for each site, at its first sector."""
        first = self.sectors.drop_duplicates("site_id")
        columns = {name: first[name].to_numpy() for name in ("site_id", "lon", "lat", "operator")}
        return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(first.lon, first.lat), crs=WGS84)

    @property
    def strays(self) -> list[str]:
        """The ids of sites far from the rest, which the automatic grid leaves out."""
        return self._strays[0]

    @property
    def warnings(self) -> list[str]:
        """What may make a map wrong, most harmful first."""
        return notes_of(self).texts("warning")

    @property
    def assumptions(self) -> list[str]:
        """Each default filled in, unit converted, and row merged or left out, with counts."""
        return notes_of(self).texts("assumption")

    @property
    def notes(self) -> list[dict[str, Any]]:
        """The warnings and assumptions as data: each one's code, level, text, sectors and keys."""
        return notes_of(self).to_json()["notes"]

    def for_system(
        self, default_freq_mhz: float, bandwidth_hz: float, preset: str | None = None
    ) -> "Network":
        """Return a copy in which every sector has a frequency and a carrier. Scenarios do this themselves.

        Parameters
        ----------
        default_freq_mhz : float
            The frequency of sectors that state none, in MHz.
        bandwidth_hz : float
            The system's spreading bandwidth W, in Hz. Carriers that overlap at this width get a warning.
        preset : str, optional
            The system's preset, such as ``"wcdma"``. Sectors of another technology then get a warning.

        Returns
        -------
        Network

        Examples
        --------
        >>> import cdma_gis as cg
        >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=10, lat=50, radius_m=1000)
        >>> float(network.for_system(2140.0, 3.84e6).sectors.freq_mhz.iloc[0])
        2140.0
        """
        notes = self._record.copy()
        sectors = carriers.fill_from_system(self.sectors, default_freq_mhz, self.settings, notes)
        table = self._table
        if table is not None and sectors is not self.sectors:
            table = _with_carriers(table_matching(table, self.sectors), sectors, default_freq_mhz)
            sectors = sectors.copy()
            sectors.attrs = table.frame(table.on_air[:0]).attrs
        sectors = stale_wedges.without_stale(sectors, notes)
        if not (preset and warn_of_other_system(sectors, preset, notes)):
            # EV-DO's W counts two bits a symbol, and is twice the width of its carrier.
            carriers.warn_of_overlap(sectors, bandwidth_hz / (2e6 if preset == "evdo" else 1e6), notes)
        return replace(self, sectors=sectors, _record=notes, _table=table)

    @cached_property
    def _strays(self) -> tuple[list[str], Notes]:
        return find_strays(self.sectors)

    def __repr__(self) -> str:
        sizes: list[Any] = [(len(self.sites), "site"), (len(self.sectors), "sector")]
        sizes.append((self.sectors.carrier.nunique(), "carrier"))
        return f"<Network: {', '.join(counted(*size) for size in sizes)}>"

    def _repr_html_(self) -> str:
        sectors = self.sectors
        rows = [
            ("Sites", f"{len(self.sites):,}"),
            ("Sectors", f"{len(sectors):,}"),
            ("Carriers", some(filter(None, sectors.carrier.dropna().unique()), 10)),
            ("Operators", some(filter(None, sectors.operator.dropna().unique()), 10)),
            ("Longitude", f"{sectors.lon.min():.4f}° to {sectors.lon.max():.4f}°"),
            ("Latitude", f"{sectors.lat.min():.4f}° to {sectors.lat.max():.4f}°"),
            ("Files", some(path.name for path in self.sources)),
            ("Assumptions", f"{len(self.assumptions)}, listed in .assumptions"),
        ]
        return html_view("Network", [(label, value) for label, value in rows if value], self.warnings)


def network_of(table: SectorTable) -> Network:
    """The `Network` of a table's sectors on the air.

    Its settings name its own frame, since the files may no longer describe it.
    """
    sectors = table.frame(table.on_air)
    settings = NetworkSettings(sites=sectors, **table.lasting_settings())
    network = Network(sectors, settings, table.files, table.record, table)
    vars(network)["_strays"] = table.source.strays
    # Taking these out of the frame again would slow every edit.
    vars(network)["_arrays"] = {
        name: table.columns[name][table.on_air] for name in (*LISTED_COLUMNS, *OPTIONAL_COLUMNS)
    }
    return network


def _with_carriers(table: SectorTable, sectors: gpd.GeoDataFrame, default_freq_mhz: float) -> SectorTable:
    """The table with the frequencies and carriers that these sectors got from their system. That is no edit."""
    placed = sectors.drop_duplicates("sector_id").set_index("sector_id").reindex(table.columns["sector_id"])
    columns = {name: table.columns[name].copy() for name in ("freq_mhz", "carrier", "chosen")}
    known = placed.freq_mhz.notna().to_numpy()
    for name in ("freq_mhz", "carrier"):
        columns[name][known] = placed[name].to_numpy()[known]
    columns["chosen"] &= known | ~table.columns["active"]
    for row in np.flatnonzero(np.isnan(columns["freq_mhz"])):
        operator = table.columns["operator"][row]
        label = columns["carrier"][row] or carriers.carrier_at(
            default_freq_mhz, operator, table.columns | columns
        )
        columns["freq_mhz"][row] = default_freq_mhz
        columns["carrier"][row] = label
    as_read = table.source.columns
    blank = np.isnan(as_read["freq_mhz"])
    as_read = as_read | {
        name: np.where(blank, new[: len(blank)], as_read[name]) for name, new in columns.items()
    }
    return replace(table, source=replace(table.source, columns=as_read), columns=table.columns | columns)


def notes_of(network: Network) -> Notes:
    """A copy of the network's notes, with those on stray sites.

    A site that is astray because of one position draws one warning.
    """
    notes = Notes(network._record)
    strays = list(network._strays[1])
    conflicts = [note for note in notes if note.code == "conflicting-positions"]
    for at, stray in enumerate(strays):
        if conflicts and all(each.sectors and set(each.sectors) <= set(stray.sectors) for each in conflicts):
            notes.forget("conflicting-positions")
            text = " ".join(each.text for each in (stray, *conflicts))
            strays[at] = stray._replace(text=text, keys=(*stray.keys, *conflicts[0].keys))
    notes.extend(strays)
    return notes
