"""Answering the panel's requests to create, open, edit and save a plan. None of them needs the map."""

from dataclasses import replace
from pathlib import Path

from cdma_gis.api.result import open_run
from cdma_gis.export.plan_file import JournalStep, PlanDocument, apply_journal_step, with_token, write_plan
from cdma_gis.network.edits.history import EditHistory, HistoryStep
from cdma_gis.network.reading.reader import sector_table_of
from cdma_gis.network.sector_table import SectorTable
from cdma_gis.resident import sources
from cdma_gis.resident.features import describe_features
from cdma_gis.resident.gestures import gestures_to_edits
from cdma_gis.resident.inputs import scenario_of, scenario_with
from cdma_gis.resident.live import KEPT_PLAN, PlanMapper
from cdma_gis.resident.messages import EmptyMessage, PlanReply, PlanStep, Sections
from cdma_gis.resident.open_plans import OpenPlan, open_plan
from cdma_gis.resident.proposals import describe_proposals, toggle_edits

_MOST_NAMED = 3


class PlanEditing:
    """Answers the requests about a plan's file.

    In them, `shown` is the revision that the panel's layers hold, so that only what differs from it is sent.
    """

    def __init__(self, live: PlanMapper) -> None:
        self._live = live
        self._shown: dict[str, SectorTable] = {}  # by revision; one at most

    def create(self, file: str, name: str, sections: Sections, origin: str | None = None) -> EmptyMessage:
        """Write a new plan of the settings' network.

        With `origin`, it is a copy of that plan, or a plan of that run.
        """
        if not Path(file).exists():  # or the request has come again
            write_plan(replace(_first_document(sections, origin), name=name), Path(file), False)
        return {}

    def open(self, file: str, shown: str | None = None) -> PlanReply:
        return self._state(open_plan(file), shown)

    def step(self, file: str, token: str, step: PlanStep, shown: str | None = None) -> PlanReply:
        """Take one step, once however often its `token` comes. A refused step changes nothing."""
        plan = open_plan(file)
        if not plan.has_taken(token):
            self._take(plan, {**step, "token": token})
        return self._state(plan, shown)

    def save(self, file: str) -> EmptyMessage:
        """Write the plan's whole file, so that any command can read it."""
        open_plan(file).save()
        return {}

    def copy(self, file: str, path: str) -> EmptyMessage:
        write_plan(open_plan(file).document, Path(path), True)
        return {}

    def _take(self, plan: OpenPlan, step: JournalStep) -> None:
        document = plan.document
        if step["do"] in sources.STEPS:
            changed = sources.STEPS[step["do"]](
                plan, **{key: step[key] for key in step.keys() - {"do", "token"}}
            )
            if changed is not document:
                plan.rewrite(with_token(changed, step["token"]))
            return
        if step["do"] == "tick":
            step = {"do": "edit", "token": step["token"], "edits": toggle_edits(document, step["rank"])}
        elif step["do"] == "edit":
            step["edits"] = gestures_to_edits(step["edits"], document.history.table)
        if step["do"] != "edit" or step["edits"]:
            document = apply_journal_step(document, step)
            self._live.check_mappable(plan, document.history)
            plan.record(step, document)

    def _state(self, plan: OpenPlan, shown: str | None) -> PlanReply:
        document = plan.document
        history = plan.document.history
        features = describe_features(history.table, self._shown.get(shown or ""))
        self._shown = {plan.revision: history.table}
        return {
            "revision": plan.revision,
            "name": document.name or plan.path.name.removesuffix(".plan.gpkg"),
            "features": features,
            "undo": _edited_names(history.steps[-1]) if history.steps else None,
            "redo": _edited_names(history.undone[-1]) if history.undone else None,
            "proposals": describe_proposals(document),
            "search": document.extras.get("search"),
            "outcome": document.extras.get("outcome"),
        }


def _first_document(sections: Sections, origin: str | None) -> PlanDocument:
    if origin is None:
        scenario = scenario_of(sections)
    elif Path(origin).is_dir() and not Path(origin, KEPT_PLAN).is_file():
        scenario = scenario_with(sections, open_run(origin).network)
    else:
        return OpenPlan(Path(origin, KEPT_PLAN) if Path(origin).is_dir() else Path(origin)).document
    table = sector_table_of(scenario.load_network())
    carrier = table.source.settings.carrier
    return PlanDocument(scenario, EditHistory(table, table), extras={"carrier": carrier})


def _edited_names(step: HistoryStep) -> list[str]:
    """The names of the first few sites and sectors that a step edits."""
    names = dict.fromkeys(str(edit.get("sector") or edit.get("site")) for edit in step.edits)
    return list(names)[:_MOST_NAMED] + ["…"] * (len(names) > _MOST_NAMED)
