"""Runs inside the desktop: plans on the scenario that CDMA_GIS_SCENARIO names, and times the waits."""

import json
import os
import sys
from pathlib import Path

sys.path.insert(0, os.environ["CDMA_GIS_TESTS"])
from desktop import finish, run, start_plugin, tidy_window, work
from support import pause
from walk import add_site, drag_and_inspect, find_hole


def main():
    tidy_window()
    panel = start_plugin()
    panel.files.open(Path(os.environ["CDMA_GIS_SCENARIO"]))
    finish(panel)
    pause(0.5)
    hole = find_hole(panel)
    add_site(panel, hole)
    noted = drag_and_inspect(panel, hole, repeats=7)
    (work / "noted.json").write_text(json.dumps(noted), encoding="utf-8")
    os._exit(0)


run(main)
