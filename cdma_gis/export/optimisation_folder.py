"""The optimiser's plan, in memory or as a folder."""

from pathlib import Path
from typing import Any

import pandas as pd

from cdma_gis.common.csv import write_csv
from cdma_gis.common.staging import staged_folder, write_summary
from cdma_gis.common.types import StrPath
from cdma_gis.export.comparison_folder import Comparison
from cdma_gis.export.scenario_folder import (
    SCENARIO_FILES,
    inputs_of,
    refuse_in_memory,
    refuse_own_inputs,
    write_scenario_files,
)
from cdma_gis.scenario.scenario import Scenario

OPTIMISATION_FILES = (*SCENARIO_FILES, "changes.csv", "report.html")


class Optimisation:
    """The plan that `optimise` proposes.

    Attributes
    ----------
    scenario : Scenario
        The scenario with the changed network, on a fixed grid.
    changes : pandas.DataFrame
        The work order: the content of ``changes.csv``.
    summary : dict
        The content of ``summary.json``. Each key ends in its unit.
    comparison : Comparison
        The maps of the ground gained and lost.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> import pandas as pd
    >>> sites = pd.DataFrame({"lon": [10.0, 10.02], "lat": 50.0, "azimuth": [90, 270], "etilt_deg": 0})
    >>> scenario = cg.Scenario(network=cg.read_network(sites), grid={"resolution_m": 500}, optimise={"max_changes": 1})
    >>> cg.optimise(scenario).summary["changed_sectors"] <= 1
    True
    """

    def __init__(
        self, summary: dict[str, Any], changes: pd.DataFrame, scenario: Scenario, comparison: Comparison
    ) -> None:
        self.summary = summary
        self.changes = changes
        self.scenario = scenario
        self.comparison = comparison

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
        >>> import pandas as pd
        >>> sites = pd.DataFrame({"lon": [10.0, 10.02], "lat": 50.0, "azimuth": [90, 270], "etilt_deg": 0})
        >>> scenario = cg.Scenario(network=cg.read_network(sites), grid={"resolution_m": 500}, optimise={"max_changes": 1})
        >>> cg.optimise(scenario).write("proposal")
        """
        from cdma_gis.export.report.optimisation_page import optimisation_report

        refuse_own_inputs(inputs_of(self.scenario), Path(folder))
        refuse_in_memory(self.scenario, Path(folder))
        with staged_folder(Path(folder), overwrite, OPTIMISATION_FILES) as stage:
            write_scenario_files(self.scenario, stage)
            write_csv(self.changes, stage / "changes.csv")
            page = optimisation_report(
                self.summary, self.changes, self.comparison.layers, self.comparison._sites
            )
            (stage / "report.html").write_text(page, encoding="utf-8", errors="replace", newline="\n")
            write_summary(stage, "optimisation", self.summary)

    def __repr__(self) -> str:
        objective = self.summary["objective"]
        return (
            f"<Optimisation: {self.summary['changed_sectors']} sectors changed, {self.summary['new_sites']} sites "
            f"added; served {objective['before_pct']:.1f}% to {objective['after_pct']:.1f}%>"
        )
