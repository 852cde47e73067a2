import functools
from pathlib import Path

import numpy as np
import pyproj
import pytest

import cdma_gis as cg
from tests import runs

GRADES = [{"name": "</script>indoor", "min_rscp_dbm": -65}, {"name": "outdoor", "min_rscp_dbm": -75}]
GRADE_NAMES = ["No grade", "</script>indoor", "outdoor"]
# The opaque colour that the overlay has at a point of the window.
PAINTED = """([x, y]) => {
  for (const tile of document.querySelectorAll("canvas.leaflet-tile-loaded")) {
    const box = tile.getBoundingClientRect();
    if (x < box.left || x >= box.right || y < box.top || y >= box.bottom) continue;
    const at = [(x - box.left) / box.width, (y - box.top) / box.height].map(share => share * tile.width);
    const copy = new OffscreenCanvas(1, 1).getContext("2d");
    copy.drawImage(tile, ...at.map(each => -Math.floor(each)));
    return `rgb(${copy.getImageData(0, 0, 1, 1).data.slice(0, 3).join(", ")})`;
  }
}"""


@functools.cache
def graded():
    return runs.run(grades=GRADES)


@pytest.fixture
def show_map(show, tmp_path):
    def open_map(result, **options):
        cg.export_run(result, tmp_path / "map.html", **options)
        return show((tmp_path / "map.html").read_text(encoding="utf-8"))

    return open_map


def answer_to(page, action):
    """Return the popup's caption and its rows, and close it."""
    action()
    shown = page.wait_for_selector(".answer").evaluate(
        "table => [table.caption.textContent, [...table.rows].map(row => [...row.cells].map(each => each.textContent))]"
    )
    page.dispatch_event(".leaflet-popup-close-button", "click")
    return shown[0], {row[0]: row[-1] for row in shown[1]}


def click(page, x, y):
    """Return the latitude, the longitude and the rows."""
    caption, rows = answer_to(page, lambda: page.mouse.click(x, y))
    return *map(float, caption.split(", ")), rows


def find(page, text):
    page.fill("#wanted", text)
    return answer_to(page, lambda: page.press("#wanted", "Enter"))


def pixel_of(result, lat, lon):
    """The row and the column, or None within 5 m of a pixel's edge, where a caption's rounding could matter."""
    x, y = pyproj.Transformer.from_crs(4326, result.crs, always_xy=True).transform(lon, lat)
    place = np.array([result.transform.f - y, x - result.transform.c]) / result.transform.a
    return tuple(place.astype(int)) if (abs(place % 1 - 0.5) < 0.5 - 5 / result.transform.a).all() else None


def check_clicks(page, result, grade="grade"):
    """Compare the popup and the paint with the rasters at places all over the map, and return those places."""
    page.uncheck("#sites")
    page.wait_for_function("!document.querySelector('canvas.leaflet-tile:not(.leaflet-tile-loaded)')")
    swatches = page.locator("#legend i").evaluate_all("all => all.map(each => each.style.backgroundColor)")
    places, seen = [], set()
    for step in range(8):
        x, y = 560 + 62 * step, 300 + 137 * step % 330  # low enough for the popup to move nothing
        painted = page.evaluate(PAINTED, [x, y])
        lat, lon, rows = click(page, x, y)
        if pixel := pixel_of(result, lat, lon):
            number = result[grade][pixel]
            assert rows["Signal grade"] == GRADE_NAMES[number]
            assert painted == swatches[number]
            if grade == "grade":
                for service in ("voice", "data"):
                    assert rows[service] == (
                        "Served" if result[f"limit_{service}"][pixel] == 0 else "Not served"
                    )
            places.append((lat, lon))
            seen.add(number)
    assert len(places) >= 5
    assert len(seen) > 1
    return np.array(places)


def test_clicks_and_colours_equal_the_rasters(show_map):
    page = show_map(graded())
    check_clicks(page, graded())
    assert list(click(page, 330, 400)[2]) == ["Outside the mapped area"]
    assert not page.is_visible("#operator")


def test_a_map_across_the_antimeridian(show_map):
    x, y = pyproj.Transformer.from_crs(4326, 32760, always_xy=True).transform(180, -17)
    grid = {"crs": "EPSG:32760", "bounds": [x - 3000, y - 3000, x + 3000, y + 3000], "resolution_m": 100}
    table = runs.sectors(179.999, -17)
    result = runs.run(table, grid=grid, grades=GRADES)
    page = show_map(result)
    assert set(np.sign(check_clicks(page, result)[:, 1])) == {-1, 1}
    beyond = table[table.lon < 0].iloc[0]
    for text in (beyond.site_id, f"{beyond.lat}, {beyond.lon}"):
        caption, rows = find(page, text)
        assert caption.endswith(f"{beyond.lat:.5f}, {beyond.lon:.5f}")
        assert "Signal grade" in rows


def test_choosing_an_operator_and_a_layer(show_map):
    table = runs.sectors().assign(operator="Alpha")
    table.loc[table.site_id.isin(["01", "02"]), ["operator", "freq_mhz"]] = "</script>Rival", 875.0
    result = runs.run(table, grades=GRADES)
    page = show_map(result)
    for name, figures in result.summary["operators"].items():
        page.select_option("#operator", label=name)
        check_clicks(page, result, f"{figures['folder']}/grade")
        assert page.locator("#site-names option").count() == table[table.operator == name].site_id.nunique()
    page.select_option("#layer", label="Most demanding service served")
    page.select_option("#operator", label="Any operator")
    assert [each.partition(":")[0] for each in page.locator("#legend li").all_inner_texts()] == [
        "Not served",
        "voice",
        "data",
    ]
    alone = show_map(result, operator="Alpha", overwrite=True).content()
    assert "Rival" not in alone


def test_panning_and_zooming(show_map):
    page = show_map(graded())
    page.uncheck("#sites")
    start, east = click(page, 700, 500)[:2], click(page, 900, 500)[:2]
    page.mouse.move(700, 500)
    page.mouse.down()
    page.mouse.move(900, 500, steps=3)
    page.wait_for_timeout(150)  # a hand that rests throws nothing
    page.mouse.up()
    assert click(page, 900, 500)[:2] == pytest.approx(start, abs=2e-4)
    page.click(".leaflet-control-zoom-in")
    page.wait_for_timeout(100)
    page.wait_for_selector(".leaflet-zoom-anim", state="detached")
    assert click(page, 900, 500)[1] - click(page, 700, 500)[1] == pytest.approx(
        (east[1] - start[1]) / 2, rel=0.02
    )


def test_finding_on_a_phone_where_text_stays_text(show_map):
    title = f"</script></title>{runs.AWKWARD}"
    page = show_map(graded(), title=title)
    page.set_viewport_size({"width": 360, "height": 640})
    assert page.title() == page.inner_text("h1") == title
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("#map").bounding_box()["height"] > 320
    site = runs.sectors().iloc[-1]
    for text in (runs.AWKWARD, 'ALERT("C'):
        assert find(page, text)[0] == f"{runs.AWKWARD}: {site.lat:.5f}, {site.lon:.5f}"
    for text in ("45.01, 2.99", "45,01 2,99", "2.99 E 45.01° N"):
        caption, rows = find(page, text)
        assert caption == "45.01000, 2.99000"
        assert rows["Signal grade"] == GRADE_NAMES[graded()["grade"][pixel_of(graded(), 45.01, 2.99)]]
    page.fill("#wanted", "nowhere")
    page.get_by_role("button", name="Find").click()
    assert "No such site" in page.inner_text("#message")


def test_nothing_is_fetched_until_the_base_map_is_ticked(browser, tmp_path):
    cg.export_run(graded(), tmp_path / "map.html", base_map="http://127.0.0.1:8765/tiles/{z}/{x}/{y}.png")
    page, asked = browser.new_page(offline=True), []
    page.route("http*://**/*", lambda route: route.abort())
    page.on(
        "request", lambda request: request.url.startswith(("file:", "data:")) or asked.append(request.url)
    )
    page.goto((tmp_path / "map.html").as_uri())
    find(page, "01")
    assert not asked
    page.check("#base-map")
    page.get_by_text("The base map cannot be reached.").wait_for()
    assert asked
    assert all(url.startswith("http://127.0.0.1:8765/tiles/") for url in asked)
    page.close()


def test_a_base_map_that_is_no_address(tmp_path):
    with pytest.raises(cg.InputError, match="no address of map tiles"):
        cg.export_run(graded(), tmp_path / "map.html", base_map="http://127.0.0.1/tiles.png")
    assert not list(tmp_path.iterdir())


def test_the_first_releases_run_shows_covered_ground_and_calls_it_so(show_map):
    with pytest.warns(cg.CdmaGisWarning, match="served_voice"):
        page = show_map(Path(__file__).parents[1] / "stored/format-1/run")
    assert page.input_value("#layer") == "Most demanding service covered"
    _, rows = find(page, page.locator("#site-names option").first.get_attribute("value"))
    assert rows["voice"] == "Covered"
