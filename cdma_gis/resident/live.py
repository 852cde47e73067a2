"""The plan behind the panel's live layer."""

import uuid
from pathlib import Path
from typing import Any, NamedTuple

from cdma_gis.api.coverage import coverage
from cdma_gis.api.optimise import optimise
from cdma_gis.api.plan import Plan
from cdma_gis.common.types import Progress, no_progress
from cdma_gis.network.edits.changes import Changes
from cdma_gis.network.network import Network
from cdma_gis.resident.inputs import Sections, but_network, network_of, scenario_with
from cdma_gis.resident.views import FIRST_VIEW, kinds_for, views_of, with_every_layer, write_view
from cdma_gis.results.run import easiest_first, grid_of
from cdma_gis.scenario.scenario import Scenario

_MOST_HOLES = 12
_MOST_CHANGES = 200


class Asked(NamedTuple):
    """What every question about the plan holds."""

    sections: Sections
    baseline: str  # the network section that gains are measured from
    grid: dict[str, Any] | None  # crs, bounds and resolution_m, once they are fixed

    def scenario(self, network: Network) -> Scenario:
        scenario = scenario_with(self.sections, network)
        return scenario.replace(grid=scenario.grid.replace(**self.grid)) if self.grid else scenario


class Live:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.progress: Progress = no_progress
        self._plan: Plan | None = None
        self._settings: object = None
        self._baseline = self._network = ""
        self._kinds: list[str] = []
        self._read = ""  # the network section that was last read in full
        self._unread: dict[str, Network] = {}  # the one that plain edits made of it

    def map(self, plan: dict[str, Any], view: str | None) -> dict[str, Any]:
        """One layer's file, the layers that could be asked for instead, and the figures."""
        asked = Asked(**plan)
        views = views_of(asked.scenario(self._network_of(asked)))
        layer = views.get(view or FIRST_VIEW, views[FIRST_VIEW])
        followed = self._follow(asked, kinds_for(layer))
        now, baseline, changes = followed.coverage(), followed.baseline, followed.changes
        return {
            **write_view(self._folder / f"view-{uuid.uuid4().hex}.tif", layer, now, baseline),
            "view": layer.name,
            "views": [each.to_json() for each in views.values()],
            "grid": _grid_keys(followed),
            "gains": followed.gains(),
            "easiest_first": easiest_first(now),
            "operators": now.summary.get("operators", {}),
            "baseline_operators": baseline.summary.get("operators", {}),
            "changes": changes.head(_MOST_CHANGES).to_dict("records"),
            "changed_sectors": changes.sector_id.nunique(),
            "notes": now.summary["notes"],
            "unread": asked.sections["network"] in self._unread,
        }

    def confirm(self, plan: dict[str, Any]) -> dict[str, Any]:
        """Read the layers of an `unread` map. Gives their notes, and whether that map was of the `same` network."""
        asked = Asked(**plan)
        text = asked.sections["network"]
        quick, read = self._unread.get(text), network_of(text)
        self._read, self._unread, self._network = text, {}, ""
        notes = self._follow(asked, self._kinds or [FIRST_VIEW]).coverage().summary["notes"]
        return {"same": quick is not None and Changes(quick, read).table().empty, "notes": notes}

    def holes(self, plan: dict[str, Any], service: str, carrier: str | None) -> dict[str, Any]:
        followed = self._follow(Asked(**plan), self._kinds or [FIRST_VIEW])
        found = followed.holes(service, carrier=carrier, most=_MOST_HOLES)
        return {"holes": found.drop(columns="geometry").to_dict("records")}

    def keep(self, plan: dict[str, Any], folders: dict[str, str]) -> dict[str, Any]:
        """Ordinary runs, with all their layers, of the states `baseline` and `now`."""
        asked = Asked(**plan)
        earlier = None
        for state, folder in folders.items():
            network = asked.baseline if state == "baseline" else asked.sections["network"]
            if state != "like":
                coverage(
                    with_every_layer(asked.scenario(network_of(network))),
                    like=earlier,
                    out=folder,
                    progress=self.progress,
                )
            earlier = folder
        return {}

    def optimise(self, plan: dict[str, Any], folder: str) -> dict[str, Any]:
        """The summary, with the values that the proposals replace. A file `cancel-search` ends it with the best so far."""
        asked, enough = Asked(**plan), self._folder / "cancel-search"
        scenario = asked.scenario(network_of(asked.sections["network"]))
        enough.unlink(missing_ok=True)
        summary = optimise(
            scenario, out=folder, progress=self.progress, watch=lambda _: enough.exists()
        ).summary
        sectors = scenario.load_network().sectors.set_index("sector_id")
        changes = (each["sectors"] for each in summary["proposals"] if each["action"] == "change")
        old = {name: sectors.loc[name, list(new)].to_dict() for each in changes for name, new in each.items()}
        return summary | {"old_values": old}

    def forget(self) -> dict[str, Any]:
        self._plan = None
        return {}

    def _network_of(self, asked: Asked) -> Network:
        text = asked.sections["network"]
        network, self._read = network_of(text), text
        return network

    def _follow(self, asked: Asked, kinds: list[str]) -> Plan:
        """The plan, brought up to date by the shortest way."""
        network = self._network_of(asked)
        settings = but_network(asked.sections), network.settings.serving, network.settings.antenna_dir
        if self._plan is None or settings != self._settings or asked.grid != _grid_keys(self._plan):
            self._plan = None  # which frees its memory first
            scenario = asked.scenario(network_of(asked.baseline)).replace(output={"layers": kinds})
            self._plan = Plan(scenario, progress=lambda stage, done: self.progress(stage, done))
            self._settings, self._kinds = settings, kinds
            self._baseline = self._network = asked.baseline
        if kinds != self._kinds:
            self._plan.set_layers(kinds)
            self._kinds = kinds
        if asked.baseline != self._baseline:
            self._unread, self._network = {}, ""  # a baseline is always read
            network = self._network_of(asked)
            self._put(self._plan, asked.baseline, network_of(asked.baseline))
            self._plan.set_baseline()
            self._baseline = asked.baseline
        self._put(self._plan, asked.sections["network"], network)
        return self._plan

    def _put(self, plan: Plan, text: str, network: Network) -> None:
        if text != self._network:
            plan.set_network(network)
            self._network = text


def _grid_keys(plan: Plan) -> dict[str, Any]:
    grid = grid_of(plan.baseline)
    return {"crs": grid.crs, "bounds": list(grid.bounds), "resolution_m": grid.resolution_m}
