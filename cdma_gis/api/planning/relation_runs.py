"""The steps that `neighbours` and `codes` share."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cdma_gis.api.arguments import ScenarioLike
from cdma_gis.api.finished_runs import RunLike
from cdma_gis.api.fixed_grid import prepare_like
from cdma_gis.api.map_runs import full_summary
from cdma_gis.common.section import Section
from cdma_gis.common.staging import check_replaceable
from cdma_gis.engine.running.executors import Executor
from cdma_gis.export.scenario_folder import refuse_own_inputs
from cdma_gis.results.summary import checksums
from cdma_gis.scenario.document import plain_values
from cdma_gis.studies.preparation import as_scenario
from cdma_gis.studies.prepared import WarningIssuer
from cdma_gis.studies.workload import Workload


class RelationRun:
    """One call of `neighbours` or `codes`: its study, its workload and its warnings."""

    def __init__(self, scenario: ScenarioLike, like: RunLike | None) -> None:
        self.study = prepare_like(as_scenario(scenario), like)
        self.workload = Workload(self.study)
        self.issue_warnings = WarningIssuer(self.study)
        self.workload.check()

    def check_folder(self, folder: Path, overwrite: bool, file_names: Sequence[str]) -> None:
        """Refuse, before the long work, a folder where these files would replace an input or an earlier result."""
        refuse_own_inputs(self.study.notes.sources, folder, file_names)
        check_replaceable(folder, overwrite, file_names)

    def start_on(self, executor: Executor) -> None:
        """Divide the map among the executor's workers, and give the warnings so far."""
        self.workload.divide(executor.workers)
        self.workload.warn_if_long(executor.workers)
        self.issue_warnings()

    def summary(self, kind: str, figures: dict[str, Any], sections: dict[str, Section]) -> dict[str, Any]:
        """Make the result's summary: the figures, and then the grid, the notes, the settings and the inputs."""
        grid = self.workload.grid
        content = {
            **figures,
            "grid": {key: getattr(grid, key) for key in ("crs", "resolution_m", "width", "height")},
            **self.study.notes.to_json(),
            "settings": {name: plain_values(section, True) for name, section in sections.items()},
            "inputs": checksums(self.study.notes.sources),
        }
        return full_summary(kind, content)
