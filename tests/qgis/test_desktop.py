"""The real desktop under Xvfb, with the zip in a clean profile."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest
from qgis.core import Qgis
from support import (
    ROOT,
    SAMPLES,
    cli,
    environment,
    in_desktop,
    is_running,
    make_profile,
    pixels,
    summary,
    wait_until,
)

HERE = Path(__file__).parent
CITY = SAMPLES / "city/scenario.toml"


@pytest.fixture(scope="module")
def desktop(tmp_path_factory):
    """What the script noted. Its screenshots stay in pytest's folder."""
    if not (shutil.which("xvfb-run") and shutil.which("qgis")):
        pytest.skip("the desktop test needs qgis and xvfb-run")
    work = tmp_path_factory.mktemp("desktop")
    return in_desktop("desktop_script.py", work) | {"work": work}


def test_the_layers_hold_the_command_lines_values(desktop, tmp_path):
    expected = cli("coverage", CITY, "--out", tmp_path / "run")
    assert desktop["rasters"].pop("service.tif")
    assert desktop["rasters"] == {path.name: pixels(path) for path in (tmp_path / "run").glob("*.tif")}
    for each in expected["services"].values():
        assert f"{each['covered_pct']:.1f}%" in desktop["results"]


def test_one_group_arrives_under_the_network_with_little_switched_on(desktop):
    assert [name.split()[0] for name in desktop["tree"]] == ["sites", "sectors", "Coverage"]
    assert desktop["shown"] == ["service.tif"]


def test_the_map_tool_gives_the_command_lines_link_budget(desktop):
    budget = desktop["budget"]
    assert (budget["lon"], budget["lat"]) == pytest.approx((-45.022, -15.352), abs=1e-3)
    expected = cli("point", CITY, f"--lon={budget['lon']}", f"--lat={budget['lat']}")
    for key in ("lk", "rscp_dbm", "ecio_db", "services"):
        assert budget[key] == expected[key]
    assert expected["server"].items() <= budget["server"].items()
    harmful = [each for each in budget["interferers"] if round(each["lk_part"], 2)]
    assert desktop["marks"] == len(harmful) + 2  # the server's line, and the place
    for text in (
        budget["server"]["sector_id"],
        f"{budget['lk']:.3f}",
        f"{budget['services']['video']['rho']:.3f}",
    ):
        assert text in desktop["place"]


def test_the_tutorial_plans_a_site_as_its_page_says(desktop):
    page = (ROOT / "docs/tutorials/plan-a-site.md").read_text(encoding="utf-8")
    # A hole's entry starts with its rank, and the list's heading goes on to name the services.
    labels = {re.sub(r"^\d+\. |:.*", "", label) for label in desktop["labels"]}
    assert set(re.findall(r"\*\*(.+?)\*\*", page.replace("\n", " "))) - labels == set()

    seen = desktop["tutorial"]
    added = seen["added"]
    tilted = seen["tilted"]
    assert seen["hole"]["verdict"] == "Pilot Ec/Io too low"
    assert seen["hole"]["bounds"] not in [hole["bounds"] for hole in seen["holes_left"]]
    assert seen["chosen"] == "N1-A"
    assert (seen["copied"]["azimuth"], seen["copied"]["etilt_deg"]) == (35, 4)
    for figure, promised in (
        (added["voice"]["served_before_pct"], 96),
        (added["voice"]["served_gained_km2"], 4),
        (added["video"]["served_lost_km2"], 3),
        (tilted["video"]["served_lost_km2"], 2),
        (tilted["video"]["served_gained_km2"], 6),
        (tilted["voice"]["served_after_pct"], 97),
    ):
        assert figure == pytest.approx(promised, abs=0.5)

    assert seen["compared_service"] == "video"
    compared = summary(seen["comparison"])
    assert (compared["sectors"]["added"], compared["sectors"]["changed"]) == (3, 0)
    for name, live in tilted.items():
        assert live["served_gained_km2"] == pytest.approx(
            compared["services"][name]["served_gained_km2"], abs=0.02
        )
    assert seen["resumed"]["etilt_deg"] == 8


def test_dragging_an_arrows_tip_turns_its_antenna(desktop):
    turned_deg = desktop["dragging"]["turned_deg"]
    assert turned_deg == pytest.approx(30, abs=4)  # 35 pixels aside, at 60 from the mast


def test_it_fits_a_laptop_and_never_freezes(desktop):
    assert desktop["height"] <= 740
    assert desktop["longest_pause_s"] < desktop["run_s"] / 2


def test_unloading_during_a_run_leaves_nothing_behind(desktop):
    assert desktop["engines_at_unload"]
    assert desktop["after"] == desktop["before"]
    assert desktop["kept_model"] == "cost231-hata"


def test_the_engine_ends_when_qgis_dies(desktop):
    assert desktop["engines_at_exit"]
    wait_until(lambda: not any(map(is_running, desktop["engines_at_exit"])), 15)
    assert len(list((desktop["work"] / "results").glob("coverage*"))) == 1


def test_qgis_process_maps_the_sites(work):
    # Debian 12's launcher fails on every command, but the program behind it works.
    program = shutil.which("qgis_process.bin" if Qgis.QGIS_VERSION_INT < 32800 else "qgis_process")
    if not program:
        pytest.skip("qgis_process is not installed")
    make_profile(work, "[PythonPlugins]\ncdmagis=true\n")
    values = [f"SITES={SAMPLES / 'city/sites.shp'}", "RESOLUTION=200", "MODEL=lee", f"OUTPUT={work / 'run'}"]
    done = subprocess.run(
        [program, "run", "cdmagis:coverage", "--", *values],
        env=environment(work),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert summary(work / "run")["settings"]["propagation"]["model"] == "lee"
