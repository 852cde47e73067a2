"""Changing a scenario from a script, a user's own model, `like=`, and what a notebook shows."""

import functools
import shutil
import warnings

import geopandas as gpd
import numpy as np
import pytest
import shapely

import cdma_gis as cg
from cdma_gis.common.notes import Notes
from cdma_gis.propagation.models import model_loss_db
from cdma_gis.propagation.own_function import note_arguments
from tests import runs

SUBURBAN = {"model": "hata", "environment": "suburban", "dem": "dem.tif"}


def ring():
    shape = shapely.Point(500_100, 4_983_200).buffer(2000) - shapely.Point(500_900, 4_983_000).buffer(450)
    return gpd.GeoDataFrame(geometry=[shape], crs=runs.SQUARE["crs"])


def silently(action):
    with warnings.catch_warnings(action="error", category=cg.CdmaGisWarning):
        return action()


@pytest.mark.parametrize("changes", [{"propagation.extra_loss_db": 3}, {"propagation": {"extra_loss_db": 3}}])
def test_update_changes_only_the_keys_given(changes):
    scenario = cg.Scenario(network="sites.csv", propagation=SUBURBAN)
    changed = silently(lambda: scenario.update(changes))
    assert changed.propagation == cg.Propagation(**SUBURBAN, extra_loss_db=3)
    assert scenario.propagation.extra_loss_db == 0


def test_update_gives_what_set_gives(tmp_path):
    path = cg.example(tmp_path)["city"]
    changes = {
        "services.voice.eb_nt_db": 6,
        "traffic.fax.indoor_pct": 40,
        "uplink.load": 0.3,
        "grades": "default",
        "grades.indoor.loss_db": 20,
        "grid.margin_km": None,
        "network.defaults.height_m": 25,
    }
    changed = cg.read_scenario(path).update(changes)
    assert changed == cg.read_scenario(path, overrides=changes)
    assert (changed.grid.margin_km, changed.grid.resolution_m, changed.grades[0].loss_db) == (3, 25, 20)


@pytest.mark.parametrize("read", [cg.read_network, lambda frame: frame])
def test_update_keeps_what_is_in_memory(read):
    network, area, model = read(runs.sectors()), ring(), functools.partial(np.add, 120)
    classes = {10: {"environment": "open", "loss_db": 4}}
    scenario = cg.Scenario(
        network=network,
        grid={"area": area},
        propagation={"model": model, "clutter_classes": classes},
        uplink={"load": 0.2},
    )
    changed = scenario.update({"propagation.clutter_classes.10.loss_db": 7, "uplink": True})
    assert getattr(changed.network, "sites", None) is network or changed.network is network
    assert changed.grid.area is area
    assert changed.propagation.model is model
    assert dict(changed.propagation.clutter_classes[10]) == {"environment": "open", "loss_db": 7}
    assert changed.uplink.load == 0.2
    assert len(scenario.update({"network": runs.sectors()[:3]}).load_network().sectors) == 3


def test_update_varies_a_calibrated_model_and_gives_its_values_to_no_other():
    fitted = {"model": "hata", "offset_db": -6, "slope_db": 2, "calibration": "fit.toml", "dem": "dem.tif"}
    scenario = cg.Scenario(network="sites.csv", propagation=fitted)
    varied = silently(lambda: scenario.update({"propagation.slope_db": 3}))
    assert varied.propagation == cg.Propagation(**fitted | {"slope_db": 3})
    with pytest.warns(cg.CdmaGisWarning, match="offset_db, slope_db"):
        assert scenario.update({"propagation": "lee"}).propagation == cg.Propagation(
            model="lee", dem="dem.tif"
        )


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"propagation.extra_los_db": 3}, "extra_loss_db"),
        ({"network.carrier": "1"}, "read_network"),
        (3, "dict"),
    ],
)
def test_update_refuses_bad_keys(changes, cause):
    with pytest.raises(cg.InputError, match=cause):
        runs.scenario().update(changes)


def test_replace_warns_of_the_keys_that_it_resets():
    scenario = cg.Scenario(network="sites.csv", propagation=SUBURBAN, grid={"margin_km": 3})
    with pytest.warns(cg.CdmaGisWarning, match="propagation.dem, propagation.environment, propagation.model"):
        assert scenario.replace(propagation={"extra_loss_db": 3}).propagation.model == "auto"
    with pytest.warns(cg.CdmaGisWarning, match="propagation.dem"):
        scenario.replace(propagation="lee")
    silently(lambda: scenario.replace(propagation=cg.Hata(), grid={"resolution_m": 50}, uplink={}))


@pytest.mark.parametrize(
    ("function", "loss_db", "warned"),
    [
        (lambda distance_km, height_m: distance_km + height_m, 32, False),
        (
            lambda height_m, *, distance_km, receiver_height_m: height_m * receiver_height_m - distance_km,
            43,
            False,
        ),
        (lambda d, height_m: d + height_m, 32, False),
        (lambda d, f, h_b, hm: d + f - h_b * hm, 857, False),
        (lambda x, y, slope=3: x * slope + y, 906, False),
        (lambda d, *_: d, 2, False),
        (functools.partial(lambda distance_km, height_m: distance_km + height_m, height_m=50), 52, False),
        (lambda distance_km, freq_mhz=1800: distance_km + freq_mhz, 902, True),
        (lambda d, tx_height: d + tx_height, 902, True),
        (lambda d, f, rxHeight: d + rxHeight, 32, True),
        (lambda f, d: f, 2, True),
    ],
)
def test_a_users_function_gets_its_arguments_by_name_or_position(function, loss_db, warned):
    assert model_loss_db(cg.Propagation(model=function), np.array([2.0]), 900, 30, "urban") == [loss_db]
    notes = Notes()
    note_arguments(function, notes)
    assert bool(notes.texts("warning")) == warned


def test_a_run_warns_of_a_misleading_argument_and_refuses_an_ambiguous_one():
    with pytest.warns(cg.CdmaGisWarning, match="frequency in MHz as 'tx_height'"):
        runs.run(propagation=lambda d, tx_height: 150 + 35 * np.log10(d) - 10 * np.log10(tx_height))
    with pytest.raises(cg.InputError, match="Rename 'd'"):
        runs.run(propagation=lambda freq_mhz, d: 130 + d)


@pytest.mark.parametrize("source", ["memory", "file", "edited file", "moved"])
def test_like_keeps_the_runs_area(source, tmp_path):
    path = tmp_path / "area.gpkg"
    ring().to_file(path)
    scenario = runs.scenario(grid=runs.SQUARE | {"area": ring() if source == "memory" else path})
    like = first = cg.coverage(scenario, out=None if source == "memory" else tmp_path / "run")
    expected = first["coverage_voice"]
    if source in ("edited file", "moved"):
        path.unlink()
    if source == "edited file":
        ring().translate(700).to_file(path)
    if source == "moved":
        like = shutil.move(tmp_path / "run", tmp_path / "elsewhere")
    second = cg.coverage(runs.scenario(grid={}), like=like)
    np.testing.assert_array_equal(second["coverage_voice"], expected)
    assert second.summary["grid"]["area_km2"] == pytest.approx(np.pi * (2**2 - 0.45**2), rel=0.02)
    assert (second.summary["settings"]["grid"]["area"] == path.as_posix()) == (source == "file")


def test_a_plan_keeps_the_area_too(tmp_path):
    first = runs.run(grid=runs.SQUARE | {"area": ring()})
    cg.Plan(runs.scenario(grid={}), like=first).save(tmp_path / "a.plan.gpkg")
    again = cg.Plan.open(tmp_path / "a.plan.gpkg").baseline
    np.testing.assert_array_equal(again["coverage_voice"], first["coverage_voice"])


def test_update_warns_when_corrections_pass_to_another_model():
    with pytest.warns(cg.CdmaGisWarning, match="propagation.offset_db"):
        cg.Scenario(network="sites.csv", propagation={"offset_db": 6}).update({"propagation.model": "lee"})


def test_like_warns_when_the_area_cannot_be_recovered():
    first = runs.run(grid=runs.SQUARE | {"area": ring()}, output={"layers": ["rscp"]})
    with pytest.warns(cg.CdmaGisWarning, match="cut to an area"):
        cg.coverage(runs.scenario(), like=first)


def test_example_runs_twice_and_keeps_edits(tmp_path):
    first = cg.example(tmp_path)
    original = first["city"].read_bytes()
    first["hills"].unlink()
    assert silently(lambda: cg.example(tmp_path)) == first
    assert first["hills"].is_file()
    first["city"].write_bytes(b"mine")
    with pytest.warns(cg.CdmaGisWarning, match="scenario.toml"):
        assert cg.example(tmp_path)["city"].read_bytes() == b"mine"
    assert cg.example(tmp_path, overwrite=True)["city"].read_bytes() == original


def test_a_notebook_shows_the_keys_as_text():
    html = runs.scenario(grades=[{"name": "<b>in</b>"}], uplink={})._repr_html_()
    assert "&lt;b&gt;in" in html
    assert "<b>" not in html
    assert all(text in html for text in ("21 sectors", "resolution_m = 100", "uplink", "voice, data"))


def test_help_lists_each_key_with_its_unit():
    assert "resolution_m : in m, optional\n    The pixel size." in cg.Grid.__doc__
    assert "\nalpha : default 4.0" in cg.PowerLaw.__doc__
    assert "\nalpha :" not in cg.Hata.__doc__
