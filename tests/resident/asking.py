"""The panel's side of the pipe, for tests that need no QGIS."""

import json
import queue
import threading
import uuid

import cdma_gis as cg
from cdma_gis.resident.messages import EXCHANGES, EngineEvent
from cdma_gis.resident.open_plans import close_plans
from cdma_gis.resident.server import serve
from tests.resident.message_check import as_sent, mismatches


def section(content):
    return json.dumps({"content": content}, default=str)


class Client:
    """It makes a plan of the sections' network, and keeps the sectors as the panel's layers would."""

    def __init__(self, home, sections):
        self.folder, self.file, self.sections = home / "live", str(home / "a.plan.gpkg"), sections
        self.state, self._sites = {"revision": None}, {}

    def __enter__(self):
        self._start()
        self.ask("create", file=self.file, name="A", sections=self.sections)
        self.open()
        return self

    def __exit__(self, *_):
        self._questions.put(None)
        self._engine.join()
        close_plans()

    @property
    def plan(self):
        return {"file": self.file, "sections": self.sections}

    @property
    def sectors(self):
        fields = self.state["features"]["fields"]
        rows = [
            dict(zip(fields, each["values"], strict=True)) | each
            for site in self._sites.values()
            for each in site
        ]
        return {row["sector_id"]: row for row in rows}

    def crash(self):
        """A new engine, which knows only the files."""
        close_plans()
        self.__exit__()
        self._start()

    def event(self, question, /, **arguments):
        self._questions.put(json.dumps({"id": 0, "ask": question, "with": arguments}).encode())
        event = self._events.get(timeout=300)
        assert mismatches(as_sent(event), EngineEvent) == []
        if event["type"] == "result":
            assert mismatches(as_sent(event["result"]), EXCHANGES[question][1], question) == []
        return event

    def ask(self, question, /, **arguments):
        event = self.event(question, **arguments)
        if event["type"] == "error":
            raise cg.InputError(event["message"])
        assert event["type"] == "result", event.get("details")
        return event["result"]

    def open(self):
        return self._take(self.ask("open", file=self.file, shown=self.state["revision"]))

    def step(self, do, token=None, **more):
        arguments = {"token": token or uuid.uuid4().hex, "step": {"do": do, **more}}
        return self._take(self.ask("step", file=self.file, shown=self.state["revision"], **arguments))

    def edit(self, *edits, token=None):
        return self.step("edit", token, edits=edits)

    def map(self, view=None):
        return self.ask("map", plan=self.plan, view=view)

    def _take(self, state):
        self._sites = ({} if state["features"]["whole"] else self._sites) | state["features"]["sites"]
        self.state = state
        return state

    def _start(self):
        self._questions, self._events = queue.Queue(), queue.Queue()

        arguments = iter(self._questions.get, None), self.folder, self._events.put, lambda *_: None
        self._engine = threading.Thread(target=serve, args=arguments, daemon=True)
        self._engine.start()
