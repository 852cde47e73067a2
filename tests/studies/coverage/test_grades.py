"""Signal grades, from the rasters to what is handed over."""

import functools

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import cdma_gis as cg
from tests import runs

PIXEL_KM2 = 0.01 / 0.9996**2  # on the zone's central meridian
GRADES = [
    {"name": runs.AWKWARD, "min_rscp_dbm": -100, "loss_db": 20, "service": "data"},
    {"name": "car", "min_rscp_dbm": -100, "loss_db": 8, "min_ecio_db": -13},
    {"name": "street", "min_rscp_dbm": -100},
]


def owned(shared=False):
    """Rouge has sites 00 to 03 on two carriers. Azure has the others, on its own carrier or on Rouge's first."""
    table = runs.sectors()
    red = table.site_id.isin(["00", "01", "02", "03"])
    table["operator"] = np.where(red, "Rouge", "Azure")
    table["freq_mhz"] = np.where(table.site_id == "03", 1970.0, np.where(red | shared, 1950.0, 1960.0))
    return table.assign(**{key: table.operator + table[key] for key in ("site_id", "sector_id")})


@functools.cache
def graded():
    return runs.run(grades=GRADES, uplink={})


def test_a_grade_is_what_a_run_with_that_much_more_loss_gives():
    lossy = {loss_db: runs.run(uplink={}, propagation={"extra_loss_db": loss_db}) for loss_db in (20, 8, 0)}
    strong = {loss_db: run["rscp"] >= -100 for loss_db, run in lossy.items()}
    tests = [strong[20] & (lossy[20]["limit_data"] == 0), strong[8] & (lossy[8]["ecio"] >= -13), strong[0]]
    expected = np.select(tests, [1, 2, 3])
    assert set(np.unique(expected)) == {0, 1, 2, 3}
    assert (graded()["grade"] != expected).sum() <= 1
    for number, (name, figures) in enumerate(graded().summary["grades"].items(), start=1):
        pixels = np.isin(graded()["grade"], range(1, number + 1))
        assert (figures["km2"], figures["pct"]) == pytest.approx(
            (pixels.sum() * PIXEL_KM2, 100 * pixels.mean()), 1e-4
        )
        assert name == GRADES[number - 1]["name"]


def test_a_scenario_without_grades_has_no_trace_of_them():
    assert "grade" not in runs.plain().layers
    assert "grades" not in runs.plain().summary | runs.plain().summary["settings"]


def test_a_probability_is_a_margin_of_so_many_deviations_round_a_lone_site():
    grades = [{"name": "sure", "min_rscp_dbm": -112, "loss_db": 5, "probability": 0.9}]
    result = runs.run(
        runs.sectors().head(3),
        grades=grades,
        propagation={"shadowing_db": 8},
        output={"layers": ["grade", "rscp"]},
    )
    spare_db = result["rscp"] - 5 - 1.2816 * 8 + 112
    assert (result["grade"][spare_db > 0.6] == 1).all()
    assert (result["grade"][spare_db < -0.6] == 0).all()
    assert 0.05 < result["grade"].mean() < 0.95


def test_a_services_chance_behind_a_loss_is_that_of_a_run_with_the_loss():
    link = {"uplink": {}, "handover": {}}
    grades = [{"name": f"{p}", "loss_db": 15, "service": "voice", "probability": p} for p in (0.9, 0.5)]
    places = [runs.GEOD.fwd(3, 45, 37 * n, 60 * n)[:2] for n in range(1, 60)]
    found = cg.at_points(runs.scenario(grades=grades, propagation={"shadowing_db": 8}, **link), places)
    lossy = runs.scenario(
        propagation={"shadowing_db": 8, "extra_loss_db": 15}, system={"criterion": "link"}, **link
    )
    chance = cg.at_points(lossy, places).probability_voice
    assert found.grade.tolist() == np.select([chance >= 0.9, chance >= 0.5], [1, 2]).tolist()
    assert set(found.grade_name.dropna()) == {"0.9", "0.5"}


@pytest.mark.parametrize("shared", [False, True])
def test_an_operator_has_the_best_of_its_carriers_where_its_own_sectors_serve(shared):
    result = runs.run(owned(shared), grades="default")
    own = result.sectors["index"][result.sectors.operator == "Rouge"]
    by_carrier = [
        result[f"carriers/{label}/grade"] * np.isin(result[f"carriers/{label}/best_server"], own)
        for label in ("1950", "1970")
    ]
    best = np.min([np.where(each, each, 9) for each in by_carrier], axis=0) % 9
    assert (result["operators/Rouge/grade"] == best).all()
    assert result.summary["operators"]["Rouge"]["grades"]["in-car"]["pct"] == pytest.approx(
        100 * np.isin(best, [1, 2]).mean(), 1e-4
    )


def test_polygons_districts_and_the_stored_raster_hold_the_same_grades(tmp_path):
    graded().write(tmp_path / "run")
    pixels = graded()["grade"]
    for ending in ("gpkg", "geojson", "tab"):
        cg.export_run(tmp_path / "run", tmp_path / f"plan.{ending}", overwrite=True)
        path, layer = (
            (tmp_path / "plan.gpkg", "grade")
            if ending == "gpkg"
            else (tmp_path / f"plan_grade.{ending}", None)
        )
        polygons = gpd.read_file(path, layer=layer).to_crs(32631)
        assert polygons["class"].tolist() == [each["name"] for each in GRADES]
        assert polygons.area.tolist() == pytest.approx(
            [1e4 * (pixels == n).sum() for n in (1, 2, 3)], rel=1e-3
        )
    west = gpd.GeoDataFrame(
        {"name": ["w"], "people": [900]},
        geometry=[shapely.box(497_000, 4_980_000, 500_000, 4_986_000)],
        crs=32631,
    )
    row = cg.by_district(tmp_path / "run", west, population_field="people").iloc[0]
    share = np.isin(pixels[:, :30], [1, 2]).mean()
    assert (row.grade_pop_car, row.grade_pop_pct_car, row.grade_pct_car) == pytest.approx(
        (900 * share, 100 * share, 100 * share), 1e-4
    )
    with rasterio.open(tmp_path / "run/grade.tif") as raster:
        assert (raster.read(1) == pixels).all()
        assert raster.colormap(1)[0][:3] == (0xC9, 0x30, 0x2C)
        assert len({raster.colormap(1)[n] for n in range(4)}) == 4
        assert raster.tags(1)["CLASS_2"] == "car"


def test_a_plan_keeps_its_grades_through_an_edit_and_a_file(tmp_path):
    plan = cg.Plan(runs.scenario(grades=GRADES))
    plan.change("01-0", etilt_deg=10)
    plan.save(tmp_path / "a.plan.gpkg")
    fresh = cg.coverage(cg.read_scenario(tmp_path / "a.plan.gpkg"))
    assert (plan.coverage()["grade"] != fresh["grade"]).sum() <= 2


def test_the_default_set_can_be_changed_key_by_key(tmp_path):
    runs.sectors().to_csv(tmp_path / "sites.csv", index=False)
    scenario = cg.read_scenario(
        tmp_path / "sites.csv", overrides={"grades.indoor.loss_db": 20, "grades": "default"}
    )
    scenario.write(tmp_path / "a.toml")
    found = [(each.name, each.loss_db) for each in cg.read_scenario(tmp_path / "a.toml").grades]
    assert found == [("indoor", 20), ("in-car", 8), ("outdoor", 0)]


@pytest.mark.parametrize(
    ("grades", "message"),
    [
        ([{"name": "a", "probability": 0.9}], "needs propagation.shadowing_db"),
        ([{"name": "a", "probability": 90}], "grades.probability"),
        ([{"name": "a", "service": "vioce"}], "Did you mean 'voice'"),
        ([{"name": "a"}, {"name": "A"}], "Two grades"),
        ("ofcom", "not a set of grades"),
    ],
)
def test_bad_grades_are_refused(grades, message):
    with pytest.raises(cg.InputError, match=message):
        runs.scenario(grades=grades)


def test_grades_listed_worst_first_are_warned_of():
    assert any("best first" in text for text in runs.run(grades=GRADES[::-1]).summary["warnings"])
    assert not any("best first" in text for text in graded().summary["warnings"])


@pytest.mark.parametrize("operators", [("", ""), ("Rouge", "Azure")])
def test_a_share_that_rests_on_a_carrier_with_few_sites_is_warned_of(operators):
    table = runs.sectors().assign(operator=operators[0])
    lone = table.head(3).assign(freq_mhz=875.0, sector_id=["a", "b", "c"])
    rival = lone.assign(freq_mhz=2140.0, sector_id=["d", "e", "f"], operator=operators[1]).head(
        3 * bool(operators[1])
    )
    notes = runs.run(pd.concat([table, lone, rival])).summary["notes"]
    (text,) = [note["text"] for note in notes if note["code"] == "few-sites"]
    assert "875 (1 site)" in text
    assert f"to {runs.plain().summary['services']['data']['served_pct']:.0f}%" in text


@pytest.mark.parametrize("shared", [False, True])
def test_what_is_handed_to_one_operator_holds_nothing_of_another(tmp_path, shared):
    table = owned(shared).assign(
        height_m=lambda each: np.where(each.site_id.isin(["Azure04", "Rouge01"]), 400, 30)
    )
    traffic = [{"service": "voice", "erlangs_per_km2": 2, "operator": name} for name in ("Rouge", "Azure")]
    result = cg.capacity(
        runs.scenario(table, grades="default", handover={}, traffic=traffic, simulation={"calls": 1000})
    )
    pages = [cg.report(result, operator="rouge", customer=customer) for customer in (False, True)]
    pages.append(
        cg.export_run(result, tmp_path / "map.html", operator="Rouge")["path"].read_text(encoding="utf-8")
    )
    own = result.summary["operators"]["Rouge"]
    assert "Azure" in cg.report(result)
    for page in pages:
        assert "Azure" not in page
        assert f"{own['grades']['indoor']['pct']:.1f}%" in page
        assert f"{own['services']['data']['served_pct']:.1f}%" in page
    with pytest.raises(cg.InputError, match="Name one"):
        cg.report(result, customer=True)
