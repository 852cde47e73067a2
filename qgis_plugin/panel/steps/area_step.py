"""Step 4: where the map lies, how fine it is, and how many pixels that makes."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from qgis.PyQt.QtWidgets import QWidget

from ...core import grid_keys
from ...core.errors import Failure
from ...core.text import BAD, DOUBTFUL, number, tr
from ..anchor import GridAnchor
from ..forms.form import MoreSettings, SectionForm
from ..state import PanelSettings
from ..survey import NetworkSurvey
from ..widgets import NarrowCombo, WrappedLabel, column, row, tool

if TYPE_CHECKING:
    from cdma_gis.resident.messages import GridSize

AUTOMATIC, VIEW, POLYGONS = range(3)
_MANY_PIXELS = 1e8
_FIRST_PIXELS = 1e6  # few enough for the live map to follow an edit at once


def _first_resolution_m(grid: GridSize) -> float | None:
    """A round pixel size for a first map, or None if the engine's own is coarse enough."""
    least_m = grid["resolution_m"] * math.sqrt(grid["width"] * grid["height"] / _FIRST_PIXELS)
    decade_m = 10 ** math.floor(math.log10(least_m))
    size_m = next(step * decade_m for step in (1, 2, 5, 10) if step * decade_m >= least_m)
    return size_m if least_m > grid["resolution_m"] else None


class AreaStep(QWidget):
    """Chooses the map's extent and resolution, and shows its size in pixels."""

    def __init__(
        self,
        state: PanelSettings,
        survey: NetworkSurvey,
        anchor: GridAnchor,
        canvas: Any,
        show_error: Callable[[str], None],
        *extra: QWidget,
    ) -> None:
        super().__init__()
        self._state = state
        self._survey = survey
        self._canvas = canvas
        self._show_error = show_error
        self._anchor = anchor
        self.mode = NarrowCombo()
        self.mode.addItems([tr("Round the sites"), tr("The map view"), tr("Polygons")])
        self.mode.activated.connect(self._choose)
        self._retake_view = tool(tr("Take the present view"), "mActionRefresh", lambda: self._choose(VIEW))
        self.refit = tool(
            tr("Leave the first run's grid, and fit a new one"), "mActionZoomFullExtent", anchor.release
        )
        head = SectionForm(state, "grid", ())
        shown = ("area", "margin_km", "resolution_m")
        head.add_row(tr("Extent"), row(self.mode, self._retake_view, self.refit))
        self._form = SectionForm(state, "grid", shown[:2])
        # The panel keeps these two in sight, over the Run button.
        self.resolution = SectionForm(state, "grid", ["resolution_m"])
        self.pixels = WrappedLabel()
        self._proposing = False
        self._proposed_m: float | None = None
        self.resolution.editors["resolution_m"].edited.connect(self.keep_resolution)
        survey.changed.connect(self._propose)
        column(head, self._form, MoreSettings(state, "grid", shown, *extra), on=self)
        state.changed.connect(self._refresh)
        for signal in (survey.changed, anchor.changed):
            signal.connect(self._show_size)
        state.project.cleared.connect(self._forget_mode)
        state.project.cleared.connect(self.keep_resolution)
        self._refresh()
        self._show_size()

    def awaits_polygons(self) -> bool:
        """Whether the extent is to be polygons, but none are chosen yet."""
        return self.mode.currentIndex() == POLYGONS and "area" not in self._state.values("grid")

    def propose_resolution(self) -> None:
        """Fill Resolution in once a newly chosen network has been read, unless the user has set it."""
        if self._state.values("grid").get("resolution_m") in (None, self._proposed_m):
            self._state.update("grid", {"resolution_m": None})
            self._proposing = True

    def keep_resolution(self, *_: object) -> None:
        """Leave Resolution as it stands from now on."""
        self._proposing = False
        self._proposed_m = None

    def _propose(self) -> None:
        grid = self._survey.found.get("grid")
        if self._proposing and grid and not self._survey.pending:
            self._proposing = False
            if "resolution_m" not in self._state.values("grid"):
                self._proposed_m = _first_resolution_m(grid)
                self._state.update("grid", {"resolution_m": self._proposed_m})

    def _forget_mode(self) -> None:
        """Go back to the automatic extent.

        Polygons that are yet to be chosen are in no setting, and must not outlive their project.
        """
        self.mode.setCurrentIndex(AUTOMATIC)
        self._refresh()

    def _choose(self, mode: int) -> None:
        grid = self._state.values("grid")
        changes: dict[str, Any] = {"bounds": None} | ({} if mode == POLYGONS else {"area": None})
        if "bounds" in grid and grid_keys.is_utm_zone(grid.get("crs")):
            changes["crs"] = None  # it came with the bounds
        if mode == VIEW:
            view = self._canvas.mapSettings()
            try:
                changes |= grid_keys.grid_keys(
                    view.visibleExtent(), view.destinationCrs(), view.transformContext(), grid
                )
            except Failure as error:
                self._show_error(str(error))
                changes = {}
        self._state.update("grid", changes)

    def _refresh(self) -> None:
        grid = self._state.values("grid")
        awaiting_polygons = self.mode.currentIndex() == POLYGONS and "bounds" not in grid
        if "area" in grid or awaiting_polygons:
            mode = POLYGONS
        elif "bounds" in grid:
            mode = VIEW
        else:
            mode = AUTOMATIC
        self.mode.setCurrentIndex(mode)
        self._retake_view.setVisible(mode == VIEW)
        self._form.hidden_keys = [
            name for name, its_mode in (("area", POLYGONS), ("margin_km", AUTOMATIC)) if its_mode != mode
        ]
        self._form.refresh()

    def _show_size(self) -> None:
        found = self._survey.found
        self.pixels.setEnabled(not self._survey.pending)
        fixed = self._anchor.grid()
        self.refit.setVisible(fixed is not None and self.mode.currentIndex() == AUTOMATIC)
        if grid := found.get("grid"):
            width = grid["width"]
            height = grid["height"]
            size_m = grid["resolution_m"]
            if fixed:
                west, south, east, north = fixed["bounds"]
                size_m = fixed["resolution_m"]
                width = round((east - west) / size_m)
                height = round((north - south) / size_m)
            text = tr("{width} × {height} km: {pixels} pixels of {size} m").format(
                width=number(width * size_m / 1000, 1),
                height=number(height * size_m / 1000, 1),
                pixels=number(width * height),
                size=f"{size_m:g}",
            )
            self.pixels.say(text, DOUBTFUL if width * height > _MANY_PIXELS else "")
        else:
            self.pixels.say(found.get("grid_error", ""), BAD)
