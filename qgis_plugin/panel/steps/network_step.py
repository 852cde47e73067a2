"""Step 1: the sites and sectors, how they were read, the operator and the carrier."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

from qgis.core import QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QLabel, QPushButton, QSizePolicy, QWidget

from ...core import reports, runs, schema
from ...core.text import BAD, coloured, link, markup, number, paragraph, tr
from ..forms.editors import ChoiceEditor
from ..forms.form import MoreSettings, SectionForm
from ..links import LinkHandler
from ..state import PanelSettings
from ..survey import NetworkSurvey
from ..widgets import HtmlView, WrappedLabel, column, dialog, icon, row, tool
from .column_dialog import ColumnChooser
from .operator_list import OperatorList

if TYPE_CHECKING:
    from cdma_gis.resident.messages import CheckReply

_MOST_OFFERS = 3
_LAYER_NAMES = {"sites": ("sites", "site", "estações", "erbs"), "sectors": ("sectors", "sector", "setores")}


def _offer(candidate: dict[str, Any]) -> str:
    """Make links that read an unread column as a key that took its default, where its values would fit."""
    text = tr("“{column}”, as in {example}, is not read. Read it as:").format(**candidate)
    keys = [link(key, "apply", {f"network.columns.{key}": candidate["column"]}) for key in candidate["keys"]]
    return f"{markup(text)} {' · '.join(keys[:_MOST_OFFERS])}"


class NetworkStep(QWidget):
    """Chooses the sites, sectors, operator and carrier, and shows how the engine read them."""

    chosen = pyqtSignal()  # the user has chosen the sites or the sectors

    def __init__(self, state: PanelSettings, survey: NetworkSurvey, links: LinkHandler) -> None:
        super().__init__()
        self._state = state
        self._survey = survey
        self._links = links
        self.carrier = ChoiceEditor(schema.keys("network")["carrier"])
        shown = ("sites", "sectors", "carrier")
        tables = SectionForm(state, "network", shown[:2])
        for picker in tables.editors.values():
            picker.edited.connect(self.chosen)
        self.operator = OperatorList(state, survey)
        self._operator_row = SectionForm(state, "network", ())
        self._operator_row.add_row(tr("Operator"), self.operator, tr("Keep this operator only."))
        self.by_name = QPushButton()
        self.by_name.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.by_name.clicked.connect(self._take_named_layers)
        self.status = WrappedLabel()
        self.fault = WrappedLabel()
        self.offers = QLabel()
        self.offers.setWordWrap(True)
        self.offers.setTextFormat(Qt.TextFormat.RichText)
        self.offers.linkActivated.connect(links.follow)
        self.columns = tool(tr("Columns"), "mActionOpenTable", self._edit_columns, labelled=True)
        self.check = tool(tr("Check"), "mIconSuccess", self._show_check, labelled=True)
        self.check.setToolTip(tr("What was read, assumed and left out"))
        found = row(self.status, self.columns, self.check)
        found.layout().setStretch(0, 1)
        column(
            self.by_name,
            tables,
            self._operator_row,
            SectionForm(state, "network", ["carrier"], {"carrier": self.carrier}),
            found,
            self.fault,
            self.offers,
            MoreSettings(state, "network", shown),
            on=self,
        )
        survey.changed.connect(self._refresh)
        root = state.project.layerTreeRoot()
        for signal in (state.changed, state.project.layersRemoved, root.addedChildren, root.nameChanged):
            signal.connect(self._offer_named_layers)
        self._offer_named_layers()
        self._refresh()

    def _named_layers(self) -> dict[str, Any]:
        """The project's layers whose names say that they are the sites and the sectors."""
        layers = [
            layer
            for layer in self._state.project.mapLayers().values()
            if isinstance(layer, QgsVectorLayer) and not runs.is_result(layer)
        ]
        found = {
            key: [layer for layer in layers if layer.name().casefold() in names]
            for key, names in _LAYER_NAMES.items()
        }
        return {key: alike[0] for key, alike in found.items() if len(alike) == 1}

    def _offer_named_layers(self, *_: object) -> None:
        layers = {} if self._state.has_network() else self._named_layers()
        names = " + ".join(f"“{layer.name()}”" for layer in layers.values())
        self.by_name.setText(tr("Use {layers}").format(layers=names))
        self.by_name.setVisible(bool(layers))

    def _take_named_layers(self) -> None:
        self._state.update(
            "network", {key: {"layer": each.id()} for key, each in self._named_layers().items()}
        )
        self.chosen.emit()

    def _refresh(self) -> None:
        self._operator_row.setVisible(self.operator.count() > 1)
        found = self._survey.found
        pending = self._survey.pending
        report = found.get("network")
        carriers = found.get("carriers", [])
        if pending:
            self.status.setText(tr("Reading…"))
        elif report:
            self.status.setText(reports.network_line(report))
        else:
            self.status.setText("" if found else tr("Choose the sites."))
        self.fault.say("" if pending else found.get("network_error", ""), BAD)
        offers = (
            [_offer(each) for each in report["candidates"][:_MOST_OFFERS]] if report and not pending else []
        )
        self.offers.setText("<br>".join(offers))
        self.offers.setVisible(bool(offers))
        self.columns.setEnabled(bool(found.get("tables")) and not pending)
        self.check.setEnabled(bool(report) and not pending)
        warnings = (
            len({each["code"] for each in report["notes"] if each["level"] == "warning"}) if report else 0
        )
        self.check.setText(tr("Check") + (f" ({warnings})" if warnings else ""))
        self.check.setIcon(icon("mIconWarning" if warnings else "mIconSuccess"))
        text = tr("{label} (sectors: {sectors})")
        self.carrier.offer(
            {None: tr("all") + (f" ({len(carriers)})" if len(carriers) > 1 else "")}
            | {
                c["carrier"]: text.format(
                    label=" · ".join([c["carrier"], *c["operators"]]), sectors=number(c["sectors"])
                )
                for c in carriers
            }
        )

    def _edit_columns(self) -> None:
        table = ColumnChooser(self._survey.found, self._state.values("network"))
        note = WrappedLabel(
            tr("Correct what was misjudged. The name gives the unit, as in power_w or power_dbm.")
        )
        dialog(self, tr("Columns"), note, table).accepted.connect(
            lambda: self._state.update("network", table.corrections())
        )

    def _show_check(self) -> None:
        def follow(address: str) -> None:
            window.close()  # it would hide the map, and be out of date
            self._links.follow(address)

        def show(html: str) -> None:
            if not sip.isdeleted(page):
                page.show_html(html)

        surveyed = cast(
            "CheckReply", self._survey.found["network"]
        )  # Check is offered only when there is one
        first = reports.network(surveyed, links=True)
        page = HtmlView(first, follow)
        window = dialog(self, tr("Check"), page, closing_only=True)
        self._survey.check(
            lambda report: show(reports.network(report, links=True)),
            lambda message: show(paragraph(coloured(message, BAD)) + first),
        )
