import functools
import re

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import shapely
from PIL import Image

import cdma_gis as cg
from tests import runs

GRADES = [{"name": "indoor", "min_rscp_dbm": -70}, {"name": "<b>outdoor</b>", "min_rscp_dbm": -85}]
WEST, SOUTH, EAST, NORTH = runs.SQUARE["bounds"]


@functools.cache
def graded():
    return runs.run(grades=GRADES)


def squares(across, down, names):
    """Equal districts that fill the map, column by column, with 100, 200, ... people."""
    x, y = np.linspace(WEST, EAST, across + 1), np.linspace(SOUTH, NORTH, down + 1)
    boxes = [shapely.box(x[i], y[j], x[i + 1], y[j + 1]) for i in range(across) for j in range(down)]
    people = 100 * np.arange(1, len(boxes) + 1)
    return gpd.GeoDataFrame({"name": names, "people": people}, geometry=boxes, crs=32631)


def printed_pages(page):
    return [len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) for paper in ("A4", "Letter")]


def rows(page, table):
    cells = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return {first: rest for first, *rest in page.locator(f"#{table} tbody tr").evaluate_all(cells)}


def test_its_head_names_and_figures(show, tmp_path):
    Image.new("RGB", (60, 20), "navy").save(tmp_path / "logo.jpg")
    result, districts = graded(), squares(2, 1, ["West </text>", "East"])
    head = {"title": runs.AWKWARD, "author": "Ana <i>", "logo": tmp_path / "logo.jpg"}
    page = show(cg.report(result, customer=True, districts=districts, population_field="people", **head))
    assert page.inner_text("h1") == runs.AWKWARD
    assert re.match(r"Ana <i> · \d{4}-\d\d-\d\d · 7 sites · 36.0 km² · 300 people", page.inner_text(".facts"))
    assert page.get_by_alt_text("Logo").evaluate("logo => logo.naturalWidth") == 60

    first_map = page.locator("figure").first
    assert first_map.locator(".scale").inner_text() == "1 km"
    assert first_map.locator(".sites text").count() == 7
    frame = first_map.locator(".frame").bounding_box()
    for name, middle in (("West </text>", 0.25), ("East", 0.75)):
        box = first_map.get_by_text(name).bounding_box()
        assert (box["x"] + box["width"] / 2 - frame["x"]) / frame["width"] == pytest.approx(middle, abs=0.01)

    reached = [
        result["rscp"] >= -70,
        result["rscp"] >= -85,
        result["limit_voice"] == 0,
        result["limit_data"] == 0,
    ]
    figures, by_district = rows(page, "figures"), rows(page, "district-table")
    for number, name in enumerate(["indoor", "<b>outdoor</b>", "voice", "data"]):
        west, east = 100 * reached[number][:, :30].mean(), 100 * reached[number][:, 30:].mean()
        shown = [*figures[name][2:], by_district["West </text>"][2 + number], by_district["East"][2 + number]]
        expected = [(west + east) / 2, (west + 2 * east) / 3, west, east]
        assert [float(each.strip("<>%")) for each in shown] == pytest.approx(expected, abs=0.1)
    assert "computed, not measured" in page.inner_text("#limits")
    assert printed_pages(page) == [2, 2]


def test_the_barest_report_has_two_pages(show):
    page = show(cg.report(runs.plain(), customer=True))
    assert page.locator("#districts, header img").count() == 0
    assert printed_pages(page) == [2, 2]


def test_many_districts_with_long_names_fit_four_pages_and_leave_the_map_in_sight(show):
    names = [f"Conjunto Habitacional Nossa Senhora da Conceição Aparecida {n}" for n in range(300)]
    districts = squares(20, 15, names)
    page = show(cg.report(graded(), customer=True, districts=districts, population_field="people"))
    listed = rows(page, "district-table")
    assert names[-1] in listed
    assert names[0] not in listed
    assert listed["(whole map)"][1] == f"{districts.people.sum():,}"
    assert "of the 300 districts: the largest" in page.inner_text("#districts")
    first_map = page.locator("figure").first
    labels = [each.bounding_box() for each in first_map.locator(".districts text").all()]
    frame = first_map.locator(".frame").bounding_box()
    assert 0 < sum(each["width"] * each["height"] for each in labels) < 0.1 * frame["width"] * frame["height"]
    assert f"{len(labels)} of 300" in page.inner_text("#map-notes")
    assert max(printed_pages(page)) <= 4


def test_the_arrow_points_to_true_north(show):
    x, y = pyproj.Transformer.from_crs(4326, 32631, always_xy=True).transform(6, 70)
    grid = {"crs": "EPSG:32631", "bounds": [x - 2000, y - 2000, x + 2000, y + 2000], "resolution_m": 200}
    page = show(cg.report(runs.run(runs.sectors(6, 70), grid=grid), customer=True))
    turned_deg = float(re.search(r"rotate\((.*)\)", page.locator(".north").get_attribute("transform"))[1])
    # East of the central meridian, north lies left of the grid's by the difference in longitude times sin(lat).
    assert turned_deg == pytest.approx(-3 * np.sin(np.radians(70)), abs=0.1)


def test_it_is_on_one_operator():
    table = runs.sectors().assign(operator="Alpha")
    table.loc[table.site_id == runs.AWKWARD, ["operator", "freq_mhz"]] = "Rival", 875.0
    result = runs.run(table, grades=GRADES)
    with pytest.raises(cg.InputError, match="--operator"):
        cg.report(result, customer=True)
    text = cg.report(result, customer=True, operator="Alpha")
    assert "6 sites" in text
    assert "Rival" not in text
    assert "東京" not in text


def test_a_map_of_covered_ground_is_not_passed_off_as_served(show):
    page = show(cg.report(runs.run(output={"layers": ["coverage"]}), customer=True))
    assert "covered ground, which ignores noise" in page.inner_text("#map-notes")
    assert "covered ground" not in cg.report(runs.plain(), customer=True)


@pytest.mark.parametrize("name", ["logo.png", "logo.svg"])
def test_a_logo_that_is_no_picture(tmp_path, name):
    (tmp_path / name).write_text("no picture", encoding="utf-8")
    with pytest.raises(cg.InputError, match=r"logo.*PNG, JPEG or SVG"):
        cg.report(runs.plain(), customer=True, logo=tmp_path / name)
