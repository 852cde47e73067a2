"""What QGIS loads and unloads."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from .algorithms.provider import Provider
from .core import process
from .core.text import HOME, load_translator, tr


class Plugin:
    """The object that QGIS loads. It adds the Processing provider, the panel and its toolbar button."""

    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: Any = None
        self.action: Any = None
        self.panel: Any = None
        self._translator = load_translator()
        if self._translator is not None:
            QCoreApplication.installTranslator(self._translator)

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from .panel.dock import DockPanel

        self.initProcessing()
        self.panel = DockPanel(
            self.iface.mainWindow(), self.iface.mapCanvas(), self.iface.messageBar(), QgsProject.instance()
        )
        self.iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
        self.action = QAction(QIcon(str(HOME / "icon.svg")), tr("cdma-gis panel"), self.iface.mainWindow())
        self.action.setObjectName("cdmaGisAction")
        self.panel.setToggleVisibilityAction(self.action)
        self.iface.addToolBarIcon(self.action)
        self.iface.pluginMenu().addAction(self.action)

    def unload(self) -> None:
        if self.panel is not None:
            self.panel.shut_down()
            self.iface.removeDockWidget(self.panel)
            self.iface.removeToolBarIcon(self.action)
            self.iface.pluginMenu().removeAction(self.action)
            sip.delete(self.panel)
            sip.delete(self.action)
        process.end_all()
        if self.provider is not None and not sip.isdeleted(self.provider):
            QgsApplication.processingRegistry().removeProvider(self.provider)
        if self._translator is not None:
            QCoreApplication.removeTranslator(self._translator)
        self.panel = None
        self.action = None
        self.provider = None
