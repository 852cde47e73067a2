"""What a script or a notebook relies on: strict runs, the progress bar, and points that have no position."""

import io
import sys
import types
import warnings

import geopandas as gpd
import pandas as pd
import pyproj
import pytest
import shapely
from click.testing import CliRunner

import cdma_gis as cg
from cdma_gis.cli import main
from cdma_gis.common import progress_bar
from cdma_gis.studies.coverage.study import CoverageStudy

STATED = {"height_m": 30, "gain_dbi": 0, "freq_mhz": 2140}
NETWORK = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=5, lat=52, radius_m=1000, defaults=STATED)
CLEAN = cg.Scenario(network=NETWORK, grid=cg.Grid(resolution_m=100))
TWINS = pd.DataFrame({"sector_id": ["A", "B"], "site_id": "S", "lon": 5.0, "lat": 52.0, "azimuth": 0})


def codes(summary):
    return [note["code"] for note in summary["notes"] if note["level"] == "warning"]


def invoke(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


@pytest.mark.parametrize("study", [cg.coverage, cg.optimise, cg.check, cg.Plan])
def test_strict_refuses_what_read_network_said_whatever_the_filters(study):
    with warnings.catch_warnings(action="ignore"), pytest.raises(cg.InputError, match=r"\[twin-sectors\]"):
        study(CLEAN.replace(network=cg.read_network(TWINS)), strict=True)


def test_codes_can_be_allowed_and_strictness_ends_with_the_call():
    twins = CLEAN.replace(network=TWINS, grid=cg.Grid(resolution_m=500))
    with pytest.raises(cg.InputError, match="Did you mean 'twin-sectors'"):
        cg.coverage(twins, strict=["twin-sector"])
    with pytest.raises(cg.InputError, match=r"\[twin-sectors\]"):
        cg.coverage(twins, strict=["no-operator"])
    allowed = codes(cg.coverage(twins).summary)
    with pytest.warns(cg.CdmaGisWarning) as caught:
        cg.coverage(twins, strict=allowed)
    assert {each.filename for each in caught} == {__file__}


def test_a_warning_at_the_maps_end_leaves_nothing(tmp_path, monkeypatch):
    cg.coverage(CLEAN, strict=True)
    summary = CoverageStudy.summary

    def late(coverage):
        coverage.study.notes.add("nothing-served", "Late.")
        return summary(coverage)

    monkeypatch.setattr(CoverageStudy, "summary", late)
    with pytest.raises(cg.InputError, match=r"\[nothing-served\] Late"):
        cg.coverage(CLEAN, out=tmp_path / "run", strict=True)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["areas.gpkg", "areas.kmz", "areas.html"])
def test_a_strict_export_writes_nothing(tmp_path, name):
    run = cg.coverage(CLEAN.replace(output={"layers": ["coverage", "lk"]}))
    with pytest.raises(cg.InputError, match=r"\[layers-missing\]"):
        cg.export_run(run, tmp_path / name, strict=True)
    assert not list(tmp_path.iterdir())


def test_a_strict_plan_is_neither_mapped_nor_saved_until_the_edit_is_undone(tmp_path):
    plan = cg.Plan(CLEAN, strict=True)
    plan.add_site("far", lon=6, lat=52, like=NETWORK.sectors.site_id[0])
    assert "not mapped since the last edit" in plan._repr_html_()
    for step in (plan.coverage, plan.gains, lambda: plan.save(tmp_path / "a.plan.gpkg")):
        with pytest.raises(cg.InputError, match=r"\[sites-outside-grid\]"):
            step()
    assert not list(tmp_path.iterdir())
    plan.undo()
    served_pct = plan.coverage().summary["services"]["voice"]["served_pct"]
    assert f"{served_pct:.1f}% now" in plan._repr_html_()


def test_strict_on_the_command_line(tmp_path):
    TWINS.to_csv(tmp_path / "twins.csv", index=False)
    command = ["check", tmp_path / "twins.csv", "--export", tmp_path / "clean.csv"]
    refused = invoke(*command, "--strict")
    assert (refused.exit_code, "[twin-sectors]" in refused.stderr) == (2, True)
    assert "Add --strict" in invoke(*command, "--allow", "twin-sectors").stderr
    assert not (tmp_path / "clean.csv").exists()
    flags = [f"--allow={code}" for code in codes(cg.check(tmp_path / "twins.csv").to_dict())]
    assert invoke(*command, "--strict", *flags).exit_code == 0


@pytest.mark.parametrize(
    ("is_terminal", "quiet_s", "progress", "is_drawn"),
    [(True, 0, None, True), (False, 0, None, False), (True, 60, None, False), (True, 0, False, False)],
)
def test_the_bar_is_for_long_work_in_a_terminal(monkeypatch, is_terminal, quiet_s, progress, is_drawn):
    stream = type("Stream", (io.StringIO,), {"isatty": lambda _: is_terminal})()
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress_bar, "_QUIET_S", quiet_s)
    cg.coverage(CLEAN, progress=progress)
    assert ("%" in stream.getvalue()) == is_drawn


def test_a_notebook_gets_one_bar_for_nested_studies_and_it_is_erased(monkeypatch):
    outputs = []

    def display(*_, **__):
        outputs.append(pages := [])
        return types.SimpleNamespace(update=lambda bundle, raw: pages.append(bundle["text/html"]))

    ipython = types.SimpleNamespace(
        get_ipython=lambda: types.SimpleNamespace(kernel=None), display=types.SimpleNamespace(display=display)
    )
    monkeypatch.setitem(sys.modules, "IPython", ipython)
    monkeypatch.setattr(progress_bar, "_QUIET_S", 0)
    cg.optimise(CLEAN.replace(network=TWINS, grid=cg.Grid(resolution_m=500), optimise={"max_changes": 1}))
    (pages,) = outputs
    assert ("<progress" in pages[0], pages[-1]) == (True, "")


@pytest.mark.parametrize(
    "points",
    [
        [(5.001, 52.002), None, (5.01, 52.0)],
        pd.DataFrame({"lon": [5.001, None, 5.01], "lat": [52.002, None, 52.0]}, index=[7, 7, 9]),
        pd.DataFrame({"key": [1, 2, 3], "lon": [5.001, "unknown", 5.01], "lat": [52.002, 52, 52.0]}),
        pd.DataFrame({"key": [1, 2, 3], "lon": [5.001, 0, 5.01], "lat": [52.002, 0, 52.0]}),
        gpd.GeoSeries([shapely.Point(5.001, 52.002), None, shapely.Point(5.01, 52.0)], crs=4326),
    ],
)
def test_a_bad_address_stays_as_a_blank_row(tmp_path, points):
    good = cg.at_points(CLEAN, [(5.001, 52.002), (5.01, 52.0)])
    with pytest.warns(cg.CdmaGisWarning, match="row 2"):
        found = cg.at_points(CLEAN, points, out=tmp_path / "points.gpkg")
    for name in ("server", "lk", "coverage_voice", "limit_voice"):
        assert found[name].iloc[[0, 2]].tolist() == good[name].tolist()
        assert pd.isna(found[name].iloc[1])
    assert gpd.read_file(tmp_path / "points.gpkg").coverage_voice.isna().tolist() == [False, True, False]
    with pytest.raises(cg.InputError, match=r"\[unplaced-points\]"):
        cg.at_points(CLEAN, points, strict=True)


def test_points_of_which_none_has_a_position_are_refused():
    with pytest.raises(cg.InputError, match="row 1"):
        cg.at_points(CLEAN, [(5, None), (6, None)])


def test_the_command_takes_the_points_crs(tmp_path):
    TWINS.head(1).to_csv(tmp_path / "site.csv", index=False)
    x, y = pyproj.Transformer.from_crs(4326, 32631, always_xy=True).transform(5.0, 52.01)
    (tmp_path / "homes.csv").write_text(f"key,x,y\n1,{x},{y}\n2,,\n", encoding="utf-8")
    files = ["--points", tmp_path / "homes.csv", "--out", tmp_path / "found.csv"]
    assert invoke("point", tmp_path / "site.csv", *files, "--crs", "EPSG:32631").exit_code == 0
    found = pd.read_csv(tmp_path / "found.csv")
    assert found.server.fillna("").tolist() == ["A", ""]
    assert found.lat[0] == pytest.approx(52.01)
