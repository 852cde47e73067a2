"""Synthetic files as released formats wrote them. They must keep opening: never regenerate them."""

import shutil

import numpy as np
import pandas as pd
import pytest

import cdma_gis as cg
from tests.conftest import ROOT

STORED = ROOT / "tests/stored/format-1"


def test_the_scenario_gives_the_stored_run():
    stored, fresh = cg.open_run(STORED / "run"), cg.capacity(STORED / "scenario.toml")
    assert list(stored.layers) == ["coverage_voice", "coverage_data", "lk", "best_server"]
    np.testing.assert_allclose(fresh["lk"], stored["lk"], rtol=0.01, atol=0.001)
    pd.testing.assert_frame_equal(
        fresh.sectors[stored.sectors.columns], stored.sectors, check_dtype=False, rtol=0.01, atol=1e-6
    )
    assert stored.network.sectors.sector_id.tolist() == ["A1", "A2", "007"]
    assert stored.tables["simulation"].calls.tolist() == [1000] * 3


def test_the_stored_run_reports_and_exports():
    assert "007" in cg.report(STORED / "run")
    area_km2 = cg.to_polygons(STORED / "run")["coverage_data"].to_crs(32632).area.sum() / 1e6
    assert area_km2 == pytest.approx(
        cg.open_run(STORED / "run").summary["services"]["data"]["covered_km2"], rel=0.005
    )


def test_the_calibrated_model_opens():
    model = cg.Propagation(model=STORED / "model.toml")
    assert (model.model, model.offset_db, model.slope_db) == (
        "hata",
        pytest.approx(5, abs=0.01),
        pytest.approx(2, abs=0.01),
    )


def test_the_plan_resumes(tmp_path):
    folder = shutil.copytree(ROOT / "tests/stored/format-3", tmp_path / "moved")
    plan = cg.Plan.open(folder / "north.plan.gpkg")
    gains = plan.gains()["data"]
    assert [gains["served_before_pct"], gains["served_after_pct"]] == pytest.approx([37.31, 15.69], abs=0.2)
    assert plan.work_order().change.value_counts().to_dict() == {"switched on": 6, "added": 6, "changed": 2}
    plan.redo()
    plan.apply(plan.proposals)
    table = plan.edited_table()
    assert table.loc[[0, 1], ["Azimuth", "Electrical Tilt"]].to_numpy().tolist() == [[50, 7]] * 2
    assert table.loc[3, ["Cell ID", "Power (W)", "Asset"]].tolist() == ["07002", 10, "003"]
    assert table["Electrical Tilt"][5] == 8
    for _ in range(5):
        plan.undo()
    assert plan.changes.empty


def test_the_local_correction_with_azimuths_opens():
    folder = ROOT / "tests/stored/format-3"
    sites, expected = pd.read_csv(folder / "sites.csv"), pd.read_csv(folder / "levels.csv")
    scenario = cg.Scenario(network=sites.iloc[::-1], propagation=folder / "model.toml")
    found = cg.at_points(scenario, expected[["lon", "lat"]])
    np.testing.assert_allclose(found[["rscp", "lk"]], expected[["rscp", "lk"]], atol=0.005)


def test_the_stored_run_starts_a_plan():
    plan = cg.Plan(
        cg.read_scenario(STORED / "scenario.toml").replace(network=cg.open_run(STORED / "run").network)
    )
    plan.change("007", etilt_deg=9)
    assert plan.work_order()[["source_id", "new_etilt_deg"]].to_numpy().tolist() == [["007", 9]]
