"""Step 1's list of operators, which sets `network.where.operator`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...core.text import number, tr
from ..forms.editors import ChoiceEditor
from ..state import PanelSettings
from ..survey import NetworkSurvey

if TYPE_CHECKING:
    from cdma_gis.resident.messages import OperatorOption


class OperatorList(ChoiceEditor):
    """Chooses the operator to keep. Its value is a tuple of names, since a scenario may keep several."""

    def __init__(self, state: PanelSettings, survey: NetworkSurvey) -> None:
        super().__init__({"default": None})
        self._state = state
        self._survey = survey
        self.edited.connect(self._keep_only)
        state.changed.connect(self._refresh)
        survey.changed.connect(self._refresh)
        self._refresh()

    def _operators(self) -> list[OperatorOption]:
        return self._survey.found.get("operators", [])

    def _refresh(self) -> None:
        operators = self._operators()
        text = tr("{label} (sectors: {sectors})")
        kept = self._state.values("network").get("where", {}).get("operator", [])
        self.show_value(tuple(kept if isinstance(kept, list) else [kept]) or None)
        self.offer(
            {None: tr("all") + (f" ({len(operators)})" if len(operators) > 1 else "")}
            | {
                (each["operator"],): text.format(label=each["operator"], sectors=number(each["sectors"]))
                for each in operators
            }
        )

    def _text_of(self, value: Any) -> str:
        return "; ".join(map(str, value))

    def _keep_only(self, names: tuple[str, ...] | None) -> None:
        """Filter the network to these operators. A chosen carrier stays only if one of them has it."""
        network = self._state.values("network")
        where = {key: values for key, values in network.get("where", {}).items() if key != "operator"}
        carrier = network.get("carrier")
        if names:
            where["operator"] = list(names)
            own = [each["carriers"] for each in self._operators() if each["operator"] in names]
            carrier = carrier if any(str(carrier) in carriers for carriers in own) else None
        self._state.update("network", {"where": where or None, "carrier": carrier})
