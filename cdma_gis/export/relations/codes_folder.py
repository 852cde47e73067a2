"""A plan of scrambling codes or PN offsets, in memory or as a folder."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cdma_gis.common.csv import write_csv
from cdma_gis.common.earth import WGS84
from cdma_gis.common.staging import staged_folder, write_summary
from cdma_gis.common.types import Array, StrPath
from cdma_gis.export import qgis_styles as qgis
from cdma_gis.export.relations.lines import pair_lines
from cdma_gis.export.scenario_folder import refuse_own_inputs
from cdma_gis.export.vector_files import VectorLayer, write_geopackage
from cdma_gis.network.network import Network
from cdma_gis.network.sector_table import CODE
from cdma_gis.network.source_keys import source_keys_of, with_keys
from cdma_gis.studies.codes.assignment import BLANK
from cdma_gis.studies.codes.audit import ADVICE, KINDS
from cdma_gis.studies.codes.study import PlannedCodes

CODE_FILES = ("codes.csv", "changes.csv", "faults.csv", "neighbours.csv", "lines.gpkg", "layers.qlr")

_MOST_ADVICE = 1000  # of each kind
_LINES = (
    ("collision after", "#cc3311", "Collision that remains"),
    ("confusion after", "#aa3377", "Confusion that remains"),
    ("alias after", "#332288", "Alias that remains"),
    ("collision before", "#ee7733", "Collision today"),
    ("confusion before", "#ddaa33", "Confusion today"),
    ("alias before", "#33bbee", "Alias today"),
)


def code_tables(network: Network, old: Array, planned: PlannedCodes) -> dict[str, pd.DataFrame]:
    """The `codes`, `changes` and `faults` of a `CodePlan`, with the user's own keys."""
    keys = source_keys_of(network).drop(columns=CODE, errors="ignore")
    # A finding without another sector has the row -1, which finds None.
    ids, source_ids = (np.array([*each, None], object) for each in (keys.index, keys.source_id))
    old_codes = pd.Series(old, dtype="Int64").mask(old == BLANK)
    codes = pd.DataFrame({"sector_id": ids[:-1], "code": planned.codes, "old_code": old_codes})
    changes = codes.loc[planned.codes != old, ["sector_id", "old_code", "code"]]
    faults = []
    for when, given in (("before", old), ("after", planned.codes)):
        found = planned.findings[when]
        found = found[~found.kind.isin(ADVICE) | (found.groupby("kind").cumcount() < _MOST_ADVICE)]
        rows = found.row.to_numpy(int)
        others = found.other.to_numpy(int)
        columns = {
            "kind": found.kind.to_numpy(object),
            "sector_id": ids[rows],
            "other_id": ids[others],
            "other_source_id": source_ids[others],
            "code": given[rows],
            "when": when,
            "ground_pct": (100 * found.share.to_numpy(float)).round(3),
        }
        if "on_existing_lists" in found:
            columns["on_existing_lists"] = found.on_existing_lists.astype("boolean").array
        faults.append(pd.DataFrame(columns))
    tables = {
        "codes": codes,
        "changes": changes.rename(columns={"code": "new_code"}).reset_index(drop=True),
        "faults": _worst_first(pd.concat(faults, ignore_index=True)),
    }
    return {name: with_keys(table, keys) for name, table in tables.items()}


def _worst_first(faults: pd.DataFrame) -> pd.DataFrame:
    """Sort the faults by kind. Within one, today's come before those that remain, each in its own order."""
    return faults.sort_values(
        "kind", key=lambda kinds: kinds.map(KINDS.index), kind="stable", ignore_index=True
    )


class CodePlan:
    """The codes that `codes` proposes, and its audit of the network before and after.

    Parameters
    ----------
    tables, network, inputs
        The four tables by name, the network that they describe, and the files read. `codes` gives them.

    Attributes
    ----------
    codes : pandas.DataFrame
        A row for each sector on the air: `sector_id`, `source_id`, `code` and `old_code`.
    changes : pandas.DataFrame
        The sectors with a `new_code`, blanks included, as `Plan.apply` takes them.
    faults : pandas.DataFrame
        Worst first: `kind`, `sector_id`, `other_id`, `code`, and `when`, which is "before" or "after".
    neighbours : pandas.DataFrame
        The lists that the plan was made on.
    summary : dict
        The content of ``summary.json``.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=10, lat=50, radius_m=1000)
    >>> cg.codes(cg.Scenario(network=network, grid={"resolution_m": 250})).summary["filled"]
    7
    """

    def __init__(
        self, summary: dict[str, Any], tables: dict[str, pd.DataFrame], network: Network, inputs: list[Path]
    ) -> None:
        self.summary = summary
        self._network = network
        self._inputs = inputs
        self.codes = tables["codes"]
        self.changes = tables["changes"]
        self.faults = tables["faults"]
        self.neighbours = tables["neighbours"]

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
        >>> cg.codes(cg.Scenario(network=network, grid={"resolution_m": 250})).write("codes")
        """
        refuse_own_inputs(self._inputs, Path(folder), CODE_FILES)
        with staged_folder(Path(folder), overwrite, CODE_FILES) as stage:
            for name in ("codes", "changes", "faults", "neighbours"):
                write_csv(getattr(self, name), stage / f"{name}.csv")
            self._write_lines(stage)
            write_summary(stage, "codes", self.summary)

    def _write_lines(self, stage: Path) -> None:
        pairs = self.faults[self.faults.other_id.notna() & ~self.faults.kind.isin(ADVICE)]
        lines = pair_lines(self._network, pairs, "sector_id", "other_id")
        style = qgis.line_style("""\"kind" || ' ' || "when\"""", _LINES, 0.5)
        write_geopackage({"faults": VectorLayer(lines, style, "LineString")}, stage / "lines.gpkg")
        entry = qgis.QgisLayer(
            "Faults in the codes", "lines.gpkg|layername=faults", WGS84, style, True, "Line"
        )
        qgis.write_qlr(stage / "layers.qlr", qgis.QgisGroup("Codes", [entry], expanded=True))

    def __repr__(self) -> str:
        counts = (self.summary[key] for key in ("changed", "filled", "faults_remaining"))
        return "<CodePlan: {:,} codes changed, {:,} filled; {:,} faults remain>".format(*counts)
