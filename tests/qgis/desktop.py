"""For scripts that run inside the QGIS desktop."""

import faulthandler
import os
import sys
import traceback
from pathlib import Path

import qgis.utils
from qgis.core import QgsProject, QgsSettings
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QAbstractButton, QDockWidget, QLabel, QTextEdit, QToolBar
from support import click, pause, wait_until

iface, project = qgis.utils.iface, QgsProject.instance()
window, canvas = iface.mainWindow(), iface.mapCanvas()
work = Path(os.environ["CDMA_GIS_WORK"])
labels = set()  # every text that `note_labels` has found


def fail(*error):
    (work / "error.txt").write_text("".join(traceback.format_exception(*error)), encoding="utf-8")
    window.grab().save(str(work / "error.png"))
    os._exit(1)


def photograph(name):
    iface.messageBar().clearWidgets()
    pause(0.4)
    wait_until(lambda: not canvas.isDrawing())
    window.grab().save(str(work / f"{name}.png"))


def note_labels(panel):
    """Note the texts of the panel's tabs, buttons and labels, and each line or cell of its pages."""
    labels.update(panel.tabs.tabText(index) for index in range(panel.tabs.count()))
    labels.update(each.text() for each in panel.findChildren((QAbstractButton, QLabel)))
    for page in panel.findChildren(QTextEdit):
        labels.update(page.toPlainText().splitlines())


def start_plugin():
    assert qgis.utils.loadPlugin("cdmagis")
    assert qgis.utils.startPlugin("cdmagis")
    plugin = qgis.utils.plugins["cdmagis"]
    for _ in range(1 + plugin.panel.isVisible()):
        click(iface.pluginToolBar().widgetForAction(plugin.action))
    wait_until(lambda: plugin.panel.engine.ready)
    return plugin.panel


def finish(panel):
    wait_until(lambda: not (panel.jobs.busy or panel.survey.pending or panel.editor.requests.waiting))


def tidy_window():
    window.showNormal()
    window.setGeometry(0, 0, 1366, 740)
    for toolbar in window.findChildren(QToolBar):
        toolbar.setVisible(toolbar.objectName() in ("mFileToolBar", "mMapNavToolBar", "mPluginToolBar"))
    window.findChild(QDockWidget, "Browser").hide()
    iface.messageBar().clearWidgets()
    iface.newProject()
    QgsSettings().setValue("cdma_gis/results_folder", str(work / "results"))
    qgis.utils.updateAvailablePlugins()


def run(main):
    faulthandler.enable(sys.__stderr__)
    sys.excepthook = fail
    qgis.utils.showException = lambda *error, **_: fail(*error[:3])  # its dialog would wait for ever
    QTimer.singleShot(500, main)
