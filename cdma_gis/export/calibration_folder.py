"""A calibration as a picture and as a folder."""

from pathlib import Path
from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element  # to write, not parse  # nosec B405

import geopandas as gpd
import numpy as np
import pandas as pd

from cdma_gis.common.csv import write_csv
from cdma_gis.common.earth import WGS84
from cdma_gis.common.errors import InputError
from cdma_gis.common.staging import staged_folder, write_summary
from cdma_gis.common.types import StrPath
from cdma_gis.common.vector_layers import write_layer
from cdma_gis.export.qgis_styles import QgisGroup, QgisLayer, graduated_style, write_qlr, write_qml, xml_node
from cdma_gis.propagation.calibrated import LocalPart, write_model
from cdma_gis.propagation.settings import model_keys
from cdma_gis.results.catalogue import LegendClass
from cdma_gis.studies.calibration.study import FittedModel

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MODEL_FILE = "model.toml"
LAYERS_FILE = "layers.qlr"
_POINTS_FILE = "points.gpkg"
# Too much loss is too weak a signal on the map.
_ERROR_CLASSES = [
    LegendClass(-12, "#b2182b", "Map too strong by over 12 dB"),
    LegendClass(-6, "#ef8a62", "Too strong by 6 to 12 dB"),
    LegendClass(6, "#bdbdbd", "Within 6 dB"),
    LegendClass(12, "#67a9cf", "Too weak by 6 to 12 dB"),
    LegendClass(np.inf, "#2166ac", "Too weak by over 12 dB"),
]
_ERROR_LAYERS = {
    "held_out": "Error after, held out",
    "before": "Error before",
    "after": "Error after, as fitted",
}
_BEFORE = "#e8663d"
_AFTER = "#28509c"


class Calibration:
    """What `calibrate` returns.

    `propagation` is the fitted model, ready for a `Scenario`. `summary` holds the errors and what was fitted,
    and `points` each measurement with its predictions.
    """

    def __init__(self, fitted: FittedModel) -> None:
        self.propagation, self.summary, self.points = fitted

    def plot(self) -> "Figure":
        """Plot loss against distance, and the errors before and after, as a Matplotlib figure."""
        return self._figure(shown=True)

    def _figure(self, *, shown: bool) -> "Figure":
        from matplotlib.ticker import FormatStrFormatter

        from cdma_gis.export.pictures.notebook_figure import new_figure

        points = self.points
        summary = self.summary
        figure = new_figure((12, 4.8), shown=shown, layout="constrained")
        losses, errors = figure.subplots(1, 2, width_ratios=(3, 2))
        distance_km = points.distance_km.clip(lower=0.01)
        losses.plot(
            distance_km, points.measured_db, ".", ms=3, mew=0, color="#888888", alpha=0.5, label="Measured"
        )
        means = points.groupby(
            pd.qcut(distance_km.rank(method="first"), min(25, len(points) // 4)), observed=True
        ).mean(numeric_only=True)
        for name, colour, label in (
            ("measured", "#111111", "Measured, mean"),
            ("before", _BEFORE, "Model before"),
            ("after", _AFTER, "Model fitted"),
        ):
            losses.plot(
                means.distance_km,
                means[f"{name}_db"],
                "--" if name == "measured" else "-",
                color=colour,
                label=label,
            )
        losses.set(
            xscale="log", xlabel="Distance (km)", ylabel="Path loss (dB)", title=f"{len(points):,} points"
        )
        losses.xaxis.set_major_formatter(FormatStrFormatter("%g"))
        both_db = pd.DataFrame(
            {f"{name}_db": _errors_db(points, name) for name in ("before", "held_out")}
        ).dropna()
        edges_db = np.linspace(both_db.min(axis=None) - 1, both_db.max(axis=None) + 1, 50)
        for name, colour, label in (
            ("before", _BEFORE, "Before"),
            ("held_out", _AFTER, f"Fitted, held out by {summary['held_out_by']}"),
        ):
            text = f"{label}: mean {summary[name]['mean_db']:+.1f}, RMS {summary[name]['rms_db']:.1f} dB"
            errors.hist(both_db[f"{name}_db"], edges_db, color=colour, alpha=0.55, label=text)
        errors.set(xlabel="Predicted less measured loss (dB)", ylabel="Points", title="Errors")
        errors.margins(y=0.25)
        for axes in (losses, errors):
            axes.legend(frameon=False, loc="upper left", fontsize=9)
            axes.spines[["top", "right"]].set_visible(False)
        return figure

    def write(self, folder: StrPath, *, overwrite: bool = False) -> None:
        """Write `model.toml`, which a scenario's `propagation.model` can name, with the plot and the points."""
        from cdma_gis.export.pictures.map_figures import save_png

        if not isinstance(self.propagation.model, str):
            raise InputError(
                "A model file cannot hold a Python function. Use this calibration's `propagation` in "
                "Python instead."
            )
        with staged_folder(Path(folder), overwrite) as stage:
            fit = {
                key: self.summary[key]
                for key in ("points", "distance_km", "held_out_by", "before", "after", "held_out")
            }
            local = self.propagation.local if isinstance(self.propagation.local, LocalPart) else None
            write_model(stage / MODEL_FILE, model_keys(self.propagation), fit, local)
            _write_layers(stage, self.points)
            if self.summary["findings"]:
                write_csv(pd.DataFrame(self.summary["findings"]), stage / "findings.csv")
            write_csv(self.points, stage / "points.csv")
            save_png(self._figure(shown=False), stage / "fit.png")
            write_summary(stage, "calibration", self.summary)

    def __repr__(self) -> str:
        before_db, held_out_db = (self.summary[stage]["rms_db"] for stage in ("before", "held_out"))
        return f"<Calibration: RMS {before_db:.1f} dB before, {held_out_db:.1f} dB held out>"


def _errors_db(points: pd.DataFrame, stage: str) -> pd.Series:
    """The predicted less the measured loss at each point. It is NaN at the receiver's floor."""
    errors_db = (points[f"{stage}_db"] - points.measured_db).round(2)
    return errors_db.mask(points.at_floor) if "at_floor" in points else errors_db


def _write_layers(stage: Path, points: pd.DataFrame) -> None:
    """Write the points as QGIS layers, coloured by their error. Of several at one place, the least loss is on top."""
    points = points.assign(**{f"error_{name}_db": _errors_db(points, name) for name in _ERROR_LAYERS})
    points = points.sort_values("measured_db", ascending=False, kind="stable")
    places = gpd.points_from_xy(points.lon, points.lat)
    write_layer(gpd.GeoDataFrame(points, geometry=places, crs=WGS84), stage / _POINTS_FILE, "points")
    source = f"{_POINTS_FILE}|layername=points"
    entries: list[QgisLayer | QgisGroup] = [
        QgisLayer(title, source, WGS84, _error_style(name), name == "held_out", "Point")
        for name, title in _ERROR_LAYERS.items()
    ]
    write_qml((stage / _POINTS_FILE).with_suffix(".qml"), _error_style("held_out"))
    write_qlr(stage / LAYERS_FILE, QgisGroup("Calibration", entries, expanded=True))


def _error_style(stage: str) -> Element:
    """Dots coloured by their error: a graduated polygon style, with markers in place of its fills."""
    style = graduated_style(f"error_{stage}_db", _ERROR_CLASSES)
    for symbol in style.iter("symbol"):
        symbol.set("type", "marker")
        symbol[0].set("class", "SimpleMarker")
        for name, value in (("name", "circle"), ("size", "1.8"), ("outline_style", "no")):
            xml_node(symbol[0][0], "Option", type="QString", name=name, value=value)
    return style
