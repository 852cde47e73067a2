"""The examples in the manual, run straight from the Markdown."""

import json
import re
import shlex

import pandas as pd
import pytest

import cdma_gis as cg
from tests import runs
from tests.conftest import ROOT


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def follow(name, cli):
    """Run a page's examples in order, and return the names that its Python defines."""
    names = {}
    for language, text in re.findall(r"^```(sh|python)\n(.*?)^```", page(name), re.DOTALL | re.MULTILINE):
        if language == "python":
            exec(text, names)
            continue
        for program, *arguments in map(shlex.split, text.splitlines()):
            assert program == "cdma-gis"
            cli(*arguments)
    return names


def test_handing_over(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow("how-to/hand-over-results.md", cli)
    assert "City, phase 1" in (tmp_path / "city.html").read_text(encoding="utf-8")
    area_km2 = cg.open_run("city").summary["grid"]["area_km2"]
    assert pd.read_csv("districts.csv").area_km2.sum() == pytest.approx(area_km2, rel=1e-5)
    change = json.loads((tmp_path / "change/summary.json").read_bytes())
    assert [change["sectors"][kind] for kind in ("added", "removed", "changed")] == [0, 3, 1]
    assert change["services"]["data"]["lost_km2"] > 0


def test_python(cli, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = follow("how-to/script-in-python.md", cli)
    assert len(set(names["scores"].values())) == 3
    edited = names["change"].sectors.query("change == 'changed'")
    assert 0 < len(edited) <= names["in_downtown"].sum() < len(names["sectors"])
    assert edited.what.str.fullmatch(rf"etilt_deg \S+ to {names['best_deg']}").all()
    assert names["video"].area_km2.sum() == pytest.approx(
        names["best"].summary["services"]["video"]["covered_km2"], rel=1e-4
    )
    assert names["indoors"].propagation.extra_loss_db == 12
    assert names["indoors"].propagation.model is names["suburb"].propagation.model
    assert f"# {capsys.readouterr().out.splitlines()[-1]}\n" in page("how-to/script-in-python.md")


def test_planning(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plan = follow("how-to/edit-a-plan.md", cli)["plan"]
    assert set(plan.changes.change) == {"added"}
    assert plan.gains()["voice"]["served_gained_km2"] > 0


def test_optimising(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow("how-to/optimise.md", cli)
    promised = json.loads((tmp_path / "plan/summary.json").read_bytes())["services"]["data"]
    assert promised["served_after_pct"] > promised["served_before_pct"]
    assert cg.open_run("after").summary["services"]["data"]["served_pct"] == pytest.approx(
        promised["served_after_pct"]
    )


def test_the_filings_recipe_gives_each_of_its_grades(tmp_path):
    runs.sectors().to_csv(tmp_path / "sites.csv", index=False)
    recipe = re.findall(
        r"^```toml\n(.*?)^```", page("how-to/map-signal-grades.md"), re.DOTALL | re.MULTILINE
    )[-1]
    (tmp_path / "fcc.toml").write_text(recipe, encoding="utf-8")
    result = cg.coverage(cg.read_scenario(tmp_path / "fcc.toml").replace(grid=runs.SQUARE))
    assert set(result["grade"].ravel()) == {0, 1, 2, 3}


def test_retiring(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow("how-to/retire-sites.md", cli)
    retired = pd.read_csv("retirement/retired.csv")
    assert len(retired) == 5
    assert set(retired.site_id).isdisjoint(cg.open_run("left").sectors.site_id)


def test_calibrating(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow("how-to/calibrate.md", cli)
    assert (tmp_path / "fit/fit.png").is_file()
    assert cg.open_run("fitted").summary["settings"]["propagation"]["calibration"]


def test_finding_capacity(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow("how-to/find-capacity.md", cli)
    figures = cg.open_run("load").summary["capacity"]
    assert {"unserved_pct", "growth_factor", "limiting_sectors"} <= set(figures)


def test_theory(cli):
    voice_load, video_load = follow("reference/theory.md", cli)["loads"]
    assert 0 < voice_load < video_load
