"""Runs inside the QGIS desktop, as a planner would. test_desktop.py starts it, and judges what it notes."""

import json
import os
import sys
import time
from pathlib import Path

import qgis.utils
from qgis.core import QgsApplication, QgsRasterLayer
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QAction, QDockWidget

sys.path.insert(0, os.environ["CDMA_GIS_TESTS"])
from desktop import (
    canvas,
    finish,
    iface,
    labels,
    photograph,
    project,
    run,
    start_plugin,
    tidy_window,
    window,
    work,
)
from support import click, click_map, engines, pause, pixels, wait_until
from walk import drag_and_inspect, plan_a_site

noted = {}


def traces():
    """All that a plugin might leave behind."""
    return {
        "providers": sorted(provider.id() for provider in QgsApplication.processingRegistry().providers()),
        "docks": sorted(dock.objectName() for dock in window.findChildren(QDockWidget)),
        "actions": [action.text() for action in window.findChildren(QAction) if "cdma" in action.text()],
        "toolbar": len(iface.pluginToolBar().actions()),
        "canvas_items": len(canvas.scene().items()),
        "engines": engines(),
    }


def run_long(panel):
    panel.state.update("grid", {"resolution_m": 4})
    click(panel.run)
    wait_until(lambda: panel.progress.maximum() == 100)
    return engines()


def first_run(panel):
    click(panel.sample)
    finish(panel)
    photograph("settings")
    ticks, timer = [time.monotonic()], QTimer()
    timer.timeout.connect(lambda: ticks.append(time.monotonic()))
    timer.start(20)
    click(panel.run)
    finish(panel)
    pause(0.05)
    timer.stop()
    noted["longest_pause_s"] = max(ticks[at + 1] - ticks[at] for at in range(len(ticks) - 1))
    noted["run_s"] = ticks[-1] - ticks[0]
    photograph("results")
    root = project.layerTreeRoot()
    nodes = [node for node in root.findGroups()[0].findLayers() if isinstance(node.layer(), QgsRasterLayer)]
    noted["tree"] = [node.name() for node in root.children()]
    noted["shown"] = [Path(node.layer().source()).name for node in nodes if node.isVisible()]
    noted["rasters"] = {Path(node.layer().source()).name: pixels(node.layer()) for node in nodes}
    noted["results"] = panel.results.page.toPlainText()

    click(panel.place.button)
    click_map(canvas, -45.022, -15.352)
    wait_until(lambda: panel.place.budget)
    photograph("place")
    noted["budget"], noted["marks"] = panel.place.budget, len(panel.place.marks)
    noted["place"] = panel.place.page.toPlainText()
    noted["height"] = window.height()


def main():
    tidy_window()
    noted["before"] = traces()
    panel = start_plugin()
    first_run(panel)
    noted["tutorial"] = plan_a_site(panel)
    noted["labels"] = sorted(labels)
    noted["dragging"] = drag_and_inspect(panel, noted["tutorial"]["hole"])
    noted["engines_at_unload"] = run_long(panel)
    del panel
    assert qgis.utils.unloadPlugin("cdmagis")
    pause(0.5)
    noted["after"] = traces()

    panel = start_plugin()
    noted["kept_model"] = panel.state.values("propagation")["model"]
    noted["engines_at_exit"] = run_long(panel)
    (work / "noted.json").write_text(json.dumps(noted), encoding="utf-8")
    os._exit(0)  # as in a crash: nothing tells the engine


run(main)
