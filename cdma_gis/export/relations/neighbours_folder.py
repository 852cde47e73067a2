"""Neighbour lists, in memory or as a folder."""

from pathlib import Path
from typing import Any

import pandas as pd

from cdma_gis.common.csv import write_csv
from cdma_gis.common.earth import WGS84
from cdma_gis.common.staging import staged_folder, write_summary
from cdma_gis.common.types import StrPath
from cdma_gis.export import qgis_styles as qgis
from cdma_gis.export.relations.lines import pair_lines
from cdma_gis.export.scenario_folder import refuse_own_inputs
from cdma_gis.export.vector_files import VectorLayer, write_geopackage
from cdma_gis.network.network import Network
from cdma_gis.network.source_keys import source_keys_of, with_keys

NEIGHBOUR_FILES = ("neighbours.csv", "other_carriers.csv", "cut.csv", "audit.csv", "lines.gpkg", "layers.qlr")

_REASONS = (
    ("overlap", "#4477aa", "Overlap"),
    ("co_sited", "#228833", "Same site"),
    ("existing", "#777777", "Existing entry"),
    ("forced", "#aa3377", "Forced pair"),
)
_FAULTS = (
    ("missing", "#cc3311", "Missing neighbour"),
    ("one_way", "#ee7733", "One-way neighbour"),
    ("forbidden", "#aa3377", "Forbidden pair"),
    ("other_operator", "#332288", "Another operator's sector"),
    ("repeated", "#33bbee", "Repeated entry"),
    ("useless", "#777777", "Useless entry"),
)


def named_pairs(network: Network, pairs: pd.DataFrame) -> pd.DataFrame:
    """Put `sector_id` and `neighbour_id` in place of the rows `first` and `second`, and add the user's own keys.

    A row of -1 is called by its `first_name` or `second_name`.
    """
    listing = pairs.drop(columns=["first", "second", "first_name", "second_name"], errors="ignore")
    for place, (end, column) in enumerate((("first", "sector_id"), ("second", "neighbour_id"))):
        ids = pd.Series(network.sectors.sector_id.to_numpy(object)[pairs[end].to_numpy(int)], pairs.index)
        listing.insert(place, column, ids.where(pairs[end] >= 0, pairs.get(f"{end}_name")))
    keys = source_keys_of(network)
    listing.insert(2, "neighbour_source_id", keys.source_id.reindex(listing.neighbour_id).to_numpy())
    if "worth" in listing:
        listing["worth"] = listing.worth.round(6)
    return with_keys(listing, keys)


class NeighbourPlan:
    """The lists that `neighbours` proposes, and its audit of the existing ones.

    Parameters
    ----------
    tables, network, inputs
        The four tables by name, the network that they describe, and the files read. `neighbours` gives them.

    Attributes
    ----------
    neighbours : pandas.DataFrame
        A row for each entry: `sector_id`, `neighbour_id`, `rank` from 1, `worth` from 0 to 1, and the `reason`.
    other_carriers : pandas.DataFrame
        The same for the operator's other carriers, without `worth`.
    cut : pandas.DataFrame
        The pairs that were worth listing, and found a list full.
    audit : pandas.DataFrame
        The faults of ``neighbours.existing``, worst first, each with its `kind`.
    summary : dict
        The content of ``summary.json``.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=10, lat=50, radius_m=1000)
    >>> cg.neighbours(cg.Scenario(network=network, grid={"resolution_m": 250})).summary["longest_list"]
    6
    """

    def __init__(
        self, summary: dict[str, Any], tables: dict[str, pd.DataFrame], network: Network, inputs: list[Path]
    ) -> None:
        self.summary = summary
        self._network = network
        self._inputs = inputs
        self.neighbours = tables["neighbours"]
        self.other_carriers = tables["other_carriers"]
        self.cut = tables["cut"]
        self.audit = tables["audit"]

    def write(self, folder: StrPath, *, overwrite: bool = False) -> None:
        """Write the folder that the command line would.

        Parameters
        ----------
        folder : str or path
            Where to write.
        overwrite : bool
            Whether an earlier result in that folder may be replaced.

        Examples
        --------
        >>> import cdma_gis as cg
        >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=10, lat=50, radius_m=1000)
        >>> cg.neighbours(cg.Scenario(network=network, grid={"resolution_m": 250})).write("lists")
        """
        refuse_own_inputs(self._inputs, Path(folder), NEIGHBOUR_FILES)
        with staged_folder(Path(folder), overwrite, NEIGHBOUR_FILES) as stage:
            for name in ("neighbours", "other_carriers", "cut", "audit"):
                write_csv(getattr(self, name), stage / f"{name}.csv")
            self._write_lines(stage)
            write_summary(stage, "neighbours", self.summary)

    def _write_lines(self, stage: Path) -> None:
        layers = {}
        group = qgis.QgisGroup("Neighbours", expanded=True)
        for name, title, frame, style, visible in (
            ("faults", "Faults in the lists", self.audit, qgis.line_style("kind", _FAULTS, 0.5), True),
            (
                "neighbours",
                "Neighbours",
                self.neighbours,
                qgis.line_style("reason", _REASONS, 0.15),
                self.audit.empty,
            ),
        ):
            lines = pair_lines(self._network, frame, "sector_id", "neighbour_id")
            layers[name] = VectorLayer(lines, style, "LineString")
            group.members.append(
                qgis.QgisLayer(title, f"lines.gpkg|layername={name}", WGS84, style, visible, "Line")
            )
        write_geopackage(layers, stage / "lines.gpkg")
        qgis.write_qlr(stage / "layers.qlr", group)

    def __repr__(self) -> str:
        return (
            f"<NeighbourPlan: {len(self.neighbours):,} entries for {self.summary['sectors']:,} sectors; "
            f"{len(self.audit):,} faults in the existing lists>"
        )
