"""A result in a notebook: figures, the interactive map, xarray, HTML views and the types of its dicts."""

import base64
import io
import os
import sys
import typing

import folium
import nbformat
import numpy as np
import pyproj
import pytest
import rasterio
from matplotlib.figure import Figure
from nbclient import NotebookClient
from PIL import Image

import cdma_gis as cg
from cdma_gis.api.arguments import LinkBudget
from cdma_gis.results.summary_types import RunSummary
from tests import runs


def test_a_notebook_shows_each_figure_once(tmp_path):
    runs.plain().write(tmp_path / "run")
    pictures_by_cell = {
        "import cdma_gis as cg; result = cg.open_run('run')": 0,
        "result.plot('lk')": 1,
        "for name in ('lk', 'served_data'): result.plot(name)": 2,
        "import matplotlib.pyplot as plt; result.plot('lk', ax=plt.subplots()[1])": 1,
        "result.plot()": 1,
        "result": 0,
    }
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code) for code in pictures_by_cell])
    environment = {key: value for key, value in os.environ.items() if key != "MPLBACKEND"}
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute(env=environment)
    shown = [sum("image/png" in each.get("data", ()) for each in cell.outputs) for cell in notebook.cells]
    assert shown == list(pictures_by_cell.values())
    assert "% served" in notebook.cells[-1].outputs[0].data["text/html"]


def test_given_axes_get_the_map_in_the_grids_coordinates():
    result = runs.plain()
    for thing, layer in ((result, "served_data"), (result, None), (cg.compare(result, result), "lk_change")):
        axes = Figure().subplots()
        assert thing.plot(layer, ax=axes) is axes
        assert list(axes.images[0].get_extent()) == [497_000, 503_000, 4_980_000, 4_986_000]
        assert axes.get_legend().get_texts()[-1].get_text() == "Site"
    assert isinstance(result.plot("served_data"), Figure)
    with pytest.raises(cg.InputError, match="one Matplotlib Axes"):
        result.plot("lk", ax=Figure().subplots(1, 2))


@pytest.mark.parametrize("method", ["plot", "explore", "to_xarray"])
def test_a_missing_layer_gets_its_cure(method):
    with pytest.raises(cg.InputError, match="Did you mean 'served_data'"):
        getattr(runs.plain(), method)("served_dta")
    with pytest.raises(cg.InputError, match=r"'limit' among output\.layers"):
        getattr(runs.run(output={"layers": ["lk"]}), method)("served_data")


@pytest.mark.parametrize(
    ("method", "module", "extra"), [("explore", "folium", "explore"), ("to_xarray", "rioxarray", "xarray")]
)
def test_a_missing_library_names_its_extra(monkeypatch, method, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(cg.InputError, match=rf"pip install .*\[{extra}\]"):
        getattr(runs.plain(), method)()


@pytest.mark.parametrize(("lon", "lat"), [(3, 45), (179.995, -70)])
def test_the_overlay_puts_each_pixel_where_leaflet_will_show_it(lon, lat):
    result = runs.run(runs.sectors(lon, lat), grid={"resolution_m": 250})
    children = result.explore("served_data")._children.values()
    (overlay,) = (each for each in children if isinstance(each, folium.raster_layers.ImageOverlay))
    picture = np.array(Image.open(io.BytesIO(base64.b64decode(overlay.url.split(",")[1]))).convert("RGBA"))
    (south, west), (north, east) = overlay.bounds
    lons, lats = pyproj.Transformer.from_crs(result.crs, 4326, always_xy=True).transform(
        *runs.centres(result)
    )
    mercator = pyproj.Proj("EPSG:3857")
    top, bottom = mercator(0, north)[1], mercator(0, south)[1]
    rows = ((top - mercator(lons, lats)[1]) / (top - bottom) * picture.shape[0]).astype(int)
    cols = ((lons - west) % 360 / (east - west) * picture.shape[1]).astype(int)
    served = result["limit_data"] == 0
    assert 0 < served.mean() < 1
    np.testing.assert_array_equal(picture[rows, cols, 3] > 0, served)


def test_names_stay_text_in_the_views():
    name = "<b>{{ 6 * 7 }}`${x}`"
    result = runs.run(
        runs.sectors().assign(operator=[name] * 9 + ["Sol"] * 12).replace({"site_id": {"00": name}})
    )
    given = folium.Map(tiles=None)
    assert result.explore("served_data", m=given) is given
    page = given.get_root().render()
    assert "6 * 7" in page
    assert not any(code in page for code in ("<b>{{", "${x}", "<script>alert", "\\u003cscript"))
    for view in (result._repr_html_(), result.network._repr_html_()):
        assert "&lt;b&gt;" in view and "<b>" not in view


def test_the_repr_leads_with_served():
    result = runs.run(propagation={"extra_loss_db": 40}, system={"min_rscp_dbm": -140})
    voice = result.summary["services"]["voice"]
    assert voice["served_pct"] < voice["covered_pct"] - 1
    assert repr(result).startswith(f"<Result: served: voice {voice['served_pct']:.1f}%")


def test_xarray_agrees_with_the_geotiffs(tmp_path):
    result = runs.two_carriers()
    result.write(tmp_path / "run")
    dataset = cg.open_run(tmp_path / "run").to_xarray()
    for name in result.layers:
        with rasterio.open(tmp_path / "run" / f"{name}.tif") as raster:
            assert (dataset[name].rio.crs, dataset[name].rio.transform()) == (raster.crs, raster.transform)
            np.testing.assert_equal(dataset[name].rio.nodata, raster.nodata)
            np.testing.assert_array_equal(dataset[name], raster.read(1))
    served = result.to_xarray("served_data")
    assert served.rio.bounds() == tuple(runs.SQUARE["bounds"])
    assert (served.x[0], served.y[0]) == (497_050, 4_985_950)
    served_pct = result.summary["services"]["data"]["served_pct"]
    assert 100 * float(served.mean()) == pytest.approx(served_pct, abs=0.01)


def check_type(value, hint, place):
    """Fail on a key that the type lacks, a required key that the value lacks, or a value of another type."""
    origin, inner = typing.get_origin(hint), typing.get_args(hint)
    if typing.is_typeddict(hint):
        hints = typing.get_type_hints(hint)
        assert hint.__required_keys__ <= set(value) <= set(hints), (place, set(value) ^ set(hints))
        for key, each in value.items():
            check_type(each, hints[key], f"{place}.{key}")
    elif origin in (dict, list):
        assert isinstance(value, origin), place
        for each in value.values() if origin is dict else value:
            check_type(each, inner[-1], f"{place}[]")
    elif origin is typing.Literal:
        assert value in inner, place
    elif type(None) in inner:
        if value is not None:
            check_type(value, inner[0], place)
    elif hint is not typing.Any:
        assert isinstance(value, float | int if hint is float else hint), place


def test_the_types_describe_real_summaries_and_budgets(tmp_path):
    table = runs.sectors().assign(operator=["Luna"] * 9 + ["Sol"] * 12, freq_mhz=[875.0] * 9 + [1950.0] * 12)
    table.to_csv(tmp_path / "sites.csv", index=False)
    sections = {"uplink": {}, "handover": {}, "packet": {}, "grades": [{"name": "good", "min_rscp_dbm": -90}]}
    traffic = [{"service": "voice", "erlangs_per_km2": 1}]
    scenario = runs.scenario(
        tmp_path / "sites.csv", grid=runs.SQUARE | {"resolution_m": 500}, traffic=traffic, **sections
    )
    for result in (runs.plain(), cg.capacity(scenario, out=tmp_path / "run")):
        check_type(result.summary, RunSummary, "summary")
    for lon in (3.003, 9):
        check_type(cg.point(scenario, lon=lon, lat=45), LinkBudget, "budget")
