import base64
import io

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from PIL import Image

import cdma_gis as cg
from cdma_gis.export.report import page as pages
from cdma_gis.export.report.distribution import lk_histograms
from cdma_gis.export.report.page import without_folders
from tests import runs


def column(page, table, number):
    return page.locator(f"#{table} tbody td:nth-child({number}):visible").all_inner_texts()


def test_it_leads_with_the_answer_and_sorts_its_sectors(show):
    table = runs.sectors()
    table.loc[0, "power_dbm"] = 5  # serves nothing, so its figures are blank
    result = runs.run(table)
    page, sectors = show(cg.report(result, title=runs.AWKWARD)), result.sectors
    assert page.title() == page.inner_text("h1") == runs.AWKWARD
    assert f"{100 * (result['limit_data'] == 0).mean():.1f}% for data" in page.inner_text(".lead")
    assert all(
        text in page.inner_text("main") for text in result.summary["warnings"] + result.summary["assumptions"]
    )

    worst_first = sectors.dropna().sort_values("lk_mean", ascending=False).sector_id.tolist()
    assert column(page, "sector-table", 1) == [*worst_first, "00-0"]
    heading = page.locator("#sector-table").get_by_role("button", name="mean")
    heading.click()
    assert column(page, "sector-table", 1) == [*reversed(worst_first), "00-0"]
    heading.press("Enter")
    assert column(page, "sector-table", 1) == [*worst_first, "00-0"]
    page.locator("#sector-table").get_by_role(
        "button", name="voice"
    ).last.click()  # from 9.9 to 10.0, as numbers
    assert column(page, "sector-table", 1) == sectors.sort_values("users_voice").sector_id.tolist()
    page.fill("input[data-table=sector-table]", "<SCRIPT>")
    assert column(page, "sector-table", 2) == [runs.AWKWARD] * 3


def test_the_map_its_scale_and_its_sites_agree_with_the_grid(show):
    result = runs.plain()
    figure = show(cg.report(result)).locator("figure.large")
    picture = Image.open(
        io.BytesIO(base64.b64decode(figure.locator("img").get_attribute("src").partition(",")[2]))
    )
    swatch = figure.locator("li", has_text="data").locator("i").evaluate("each => each.style.backgroundColor")
    is_data = (
        np.array(picture.convert("RGBA"))[..., :3] == [int(part) for part in swatch[4:-1].split(",")]
    ).all(axis=2)
    assert (is_data == (result["coverage_data"] == 1)).all()
    frame, scale, dots = (figure.locator(part).first.bounding_box() for part in (".frame", ".scale", "use"))
    assert figure.locator(".scale").inner_text() == "1 km"
    assert scale["width"] / frame["width"] == pytest.approx(1 / 6, rel=0.005)
    west, south, east, north = result.network.sites.to_crs(result.crs).total_bounds
    across, down = (
        (dots[at] + dots[size] / 2 - frame[at]) / frame[size]
        for at, size in (("x", "width"), ("y", "height"))
    )
    assert (497_000 + 6000 * across, 4_986_000 - 6000 * down) == pytest.approx(
        ((west + east) / 2, (south + north) / 2), abs=10
    )


def test_the_first_sentence_gives_the_served_share_where_less_is_served_than_covered(show):
    result = runs.run(system={"min_ecio_db": -12})
    served_pct, covered_pct = 100 * (result["limit_voice"] == 0).mean(), 100 * result["coverage_voice"].mean()
    lead = show(cg.report(result)).inner_text(".lead")
    assert served_pct < covered_pct - 3
    assert lead.startswith(f"The network serves {served_pct:.1f}% of the area for voice")
    assert f"It covers {covered_pct:.1f}% for voice" in lead


def test_several_carriers_and_a_service_that_covers_nowhere(show):
    result = runs.two_carriers()
    page = show(cg.report(result))
    assert "0.0% for vídeo HD" in page.inner_text(".lead")
    shares = [
        100 * result[name].mean()
        for name in ("carriers/875/coverage_data", "carriers/1950/coverage_data", "coverage_data")
    ]
    shown = dict(zip(column(page, "carrier-table", 1), column(page, "carrier-table", 4), strict=True))
    assert [shown[name] for name in ("875", "1950", "Any carrier")] == [f"{share:.1f}%" for share in shares]
    assert page.locator("figure.chart").count() == 2


@pytest.mark.parametrize(
    "sections", [{"output": {"layers": []}}, {"output": {"layers": ["lk"]}}, {"system": {"min_rscp_dbm": 0}}]
)
def test_a_run_with_little_to_draw(show, sections):
    result = runs.run(**sections)
    text = show(cg.report(result)).inner_text("main")
    assert f"{result.summary['services']['data']['served_pct']:.1f}% for data" in text
    assert ("kept only some layers" if "output" in sections else "No place has a server") in text


def test_load_and_blocking(show):
    traffic = [{"service": "voice", "erlangs_per_km2": 25}]
    result = cg.capacity(runs.scenario(traffic=traffic, simulation={"calls": 1000}))
    page, sectors = show(cg.report(result)), result.sectors
    assert f"{(sectors.load > 0.5).sum()} sectors are overloaded" in page.inner_text(".lead")
    assert column(page, "sector-table", 1)[0] == sectors.sector_id[sectors.load.idxmax()]
    blocked = np.average(sectors.blocking_voice, weights=sectors.erlangs_voice)
    causes = len(result.summary["capacity"]["services"]["voice"]["unserved_pct_by_cause"])
    assert column(page, "traffic-table", 2) == [f"{result.summary['capacity']['unserved_pct']:.1f}%"]
    assert column(page, "traffic-table", 6 + causes) == [f"{100 * blocked:.1f}%"]
    assert float(column(page, "traffic-table", 9 + causes)[0][:-1]) == pytest.approx(
        100 * blocked, abs=3
    )  # as simulated


def test_districts_are_shown_and_can_be_saved(show):
    half = shapely.box(497_000, 4_980_000, 500_000, 4_986_000)
    districts = gpd.GeoDataFrame({"name": [runs.AWKWARD], "people": [1200]}, geometry=[half], crs=32631)
    page = show(cg.report(runs.plain(), districts=districts, population_field="people"))
    assert column(page, "district-table", 1) == [runs.AWKWARD, "(no district)", "(whole map)"]
    assert column(page, "district-table", 5) == ["1,200", "0", "1,200"]
    with page.expect_download() as saved:
        page.get_by_text("Save this table").click()
    assert pd.read_csv(saved.value.path()).district.tolist() == [f"'{runs.AWKWARD}", "(no district)"]


def test_print_says_which_rows_it_leaves_out(show):
    table = pd.concat([runs.sectors(), runs.sectors().assign(azimuth=lambda t: t.azimuth + 60)]).drop(
        columns="sector_id"
    )
    page = show(cg.report(runs.run(table)))
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 1000})  # A4 within its margins
    assert len(column(page, "sector-table", 1)) == pages.PRINTED_ROWS
    assert f"first {pages.PRINTED_ROWS} of 42 rows" in page.inner_text("#sectors")
    assert page.evaluate("document.documentElement.scrollWidth") <= 688


def test_a_comparisons_report(show, tmp_path):
    cg.compare(runs.plain(), runs.run(runs.sectors()[:-3]), out=tmp_path / "change")
    page = show((tmp_path / "change/report.html").read_text(encoding="utf-8"))
    assert page.inner_text(".lead").startswith("3 sectors removed. On balance, ")
    assert sorted(column(page, "sector-table", 1)[:3]) == [f"{runs.AWKWARD}-{n}" for n in range(3)]


def test_the_distribution_of_lk():
    lk = runs.plain()["lk"]
    chart, lk = lk_histograms(runs.plain(), lambda *_: None)["lk"], lk[~np.isnan(lk)]
    for share, value in chart.percentiles:
        assert value == pytest.approx(np.percentile(lk, share, method="inverted_cdf"), rel=0.005)
    assert sum(share for *_, share in chart.bars) == pytest.approx(100)
    ((place, _),) = chart.limits  # data's, at L_k = 0.25
    left = sum(share for *_, share in chart.bars[: round(place * len(chart.bars))])
    assert left == pytest.approx(100 * (lk <= 0.25).mean(), abs=0.05)


def test_shares_are_not_rounded_to_all_or_nothing():
    assert [pages.percent(value) for value in (0, 0.01, 12.34, 99.97, 100)] == [
        "0.0%",
        "<0.1%",
        "12.3%",
        ">99.9%",
        "100.0%",
    ]


def test_it_names_files_without_their_folders(tmp_path):
    (tmp_path / "private").mkdir()
    runs.sectors().to_csv(tmp_path / "private/masts.csv", index=False)
    text = cg.report(cg.coverage(cg.Scenario(network=tmp_path / "private/masts.csv", grid=runs.SQUARE)))
    assert "masts.csv" in text
    assert "private" not in text


def test_a_windows_folder_is_cut_in_either_spelling():
    texts = ["C:/private/masts.csv has no heights.", "Row 3 of C:\\private\\masts.csv is blank."]
    assert without_folders(texts, ["C:/private/masts.csv"]) == [
        "masts.csv has no heights.",
        "Row 3 of masts.csv is blank.",
    ]


@pytest.mark.realdata
def test_campinas(show, shared):
    page = show(cg.report(cg.coverage(shared / "data/campinas/scenario.toml")))
    page.locator("#sector-table").get_by_role("button", name="Serves").click()
    areas = [float(text) for text in column(page, "sector-table", 3)]
    assert len(areas) == 272
    assert areas == sorted(areas)
