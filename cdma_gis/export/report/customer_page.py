"""The customer's report: two to four printed pages on what one operator's subscribers get."""

import io
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from PIL import Image, ImageOps

from cdma_gis.common.errors import InputError, some
from cdma_gis.engine.grid.pixels import MapGrid
from cdma_gis.export.definitions import cautions, grade_in_words, powers_in_words, today
from cdma_gis.export.pictures import painting
from cdma_gis.export.report import table_rows
from cdma_gis.export.report.map_labels import LabelPlacer, north_deg, outline_path
from cdma_gis.export.report.map_sheets import WIDTH, MapSheet, map_sheet, report_map
from cdma_gis.export.report.page import (
    ReportColumn,
    ReportTable,
    credits_of,
    data_url,
    decimals,
    percent,
    render,
    report_table,
)
from cdma_gis.results.run import Run, grid_of, services_easiest_first
from cdma_gis.studies.districts.study import DistrictTable

_MOST_DISTRICTS = 45  # rows, which fill under two pages even if every name takes two lines
_MOST_SHARES = 8  # columns
_LOGO_PIXELS = 900, 300
_PRINTED_MM = 182, 140  # the largest map; as in customer.css
# The height of the names of districts and sites, and the width of a site's dot.
_DISTRICT_MM = 2.7
_SITE_MM = 2.1
_DOT_MM = 0.9


def customer_report(
    result: Run, title: str, author: str | None, logo: Path | None, districts: DistrictTable | None
) -> str:
    """Return the page. `result` is as `delivery_view` gives it."""
    summary = result.summary
    grid = grid_of(result)
    if operators := summary.get("operators"):
        raise InputError(
            f"A customer's report is on one operator, and this run has {len(operators)}: {some(operators, 12)}. "
            "Name one with operator (--operator)."
        )
    panels = list(filter(None, [painting.grade_panel(result), painting.services_panel(result)]))
    if not panels:
        raise InputError(
            "This run kept no layer that a customer's report draws. Run it again without output.layers."
        )
    sheet = map_sheet("0", grid, painting.site_positions(result))
    settings = summary["settings"]
    people = districts.whole.iloc[0].dropna().to_dict() if districts else {}
    rates_kbps = {each["name"]: each["rate_kbps"] for each in settings["services"]}
    return render(
        "customer.html",
        styles=["style.css", "customer.css"],
        title=title,
        author=author,
        date=today(),
        credits=credits_of(summary, districts.notes.sources if districts else ()),
        logo=logo and _logo_url(logo),
        operator=summary.get("operator") or some(sorted(set(result.network.sectors.operator) - {""})),
        summary=summary,
        settings=settings,
        services=[
            summary["services"][name]
            | {
                "name": name,
                "rate_kbps": rates_kbps[name],
                "people_pct": people.get(f"served_pop_pct_{name}"),
            }
            for name in services_easiest_first(result)
        ],
        grades=[
            summary["grades"][each["name"]]
            | each
            | {
                "meaning": grade_in_words(result, each),
                "people_pct": people.get(f"grade_pop_pct_{each['name']}"),
            }
            for each in settings.get("grades", ())
        ],
        population=people.get("population"),
        sheets=[sheet],
        maps=[report_map(sheet, panel, panel.title) for panel in panels],
        only_covered=panels[-1].title.startswith("Most demanding service covered"),
        lettering=_lettering(result, grid, sheet, districts),
        districts=districts if districts and districts.names else None,
        district_table=districts and districts.names and _district_table(districts),
        district_csv=districts and table_rows.csv_url(districts.rows),
        most_districts=_MOST_DISTRICTS,
        powers=powers_in_words(result),
        cautions=cautions(result, districts.notes if districts else ()),
    )


def _logo_url(path: Path) -> str:
    """Read the logo as a data URL. A picture is encoded afresh, which drops its metadata.

    An SVG is kept as it is: shown as an image, it runs no script.
    """
    try:
        if path.suffix.lower() == ".svg":
            drawing = path.read_bytes()
            if b"<svg" not in drawing:
                raise OSError("it holds no SVG drawing")
            return data_url(drawing, "image/svg+xml")
        with Image.open(path) as stored:
            picture = ImageOps.exif_transpose(stored).convert("RGBA")
    except (OSError, Image.DecompressionBombError) as error:
        raise InputError(f"Cannot read the logo {path} ({error}). Give a PNG, JPEG or SVG file.") from None
    picture.thumbnail(_LOGO_PIXELS)
    file = io.BytesIO()
    picture.save(file, "png")
    return data_url(file.getvalue(), "image/png")


def _lettering(
    result: Run, grid: MapGrid, sheet: MapSheet, districts: DistrictTable | None
) -> dict[str, Any]:
    """The map's names, district outlines and north arrow.

    The larger districts are named first, and then the sites.
    """
    per_mm = max(WIDTH / _PRINTED_MM[0], sheet.height / _PRINTED_MM[1])
    lettering = LabelPlacer(grid)
    lettering.reserve(WIDTH - 12 * per_mm, 0, WIDTH, 15 * per_mm)  # the north arrow
    lettering.reserve(0, sheet.height - 8 * per_mm, sheet.scale_share * WIDTH + 4 * per_mm, sheet.height)
    x, y = painting.site_positions(result)
    cols = (x - grid.transform.c) / grid.transform.a
    rows = (y - grid.transform.f) / grid.transform.e
    on_map = (cols >= 0) & (cols <= grid.width) & (rows >= 0) & (rows <= grid.height)
    outlines = ""
    district_labels = []
    names = []
    if districts and districts.names:
        whole = shapely.make_valid(districts.shapes, method="structure", keep_collapsed=False)
        shown = shapely.intersection(whole, shapely.box(0, 0, grid.width, grid.height))
        order = [index for index in np.argsort(-shapely.area(shown), kind="stable") if shown[index].area > 0]
        centres = shapely.get_coordinates(shapely.point_on_surface(shown[order]))
        names = [districts.names[index] for index in order]
        district_labels = lettering.place(
            names, centres[:, 0], centres[:, 1], _DISTRICT_MM * per_mm, beside=False
        )
        outlines = outline_path(whole[order], grid)
    lettering.reserve_dots(cols[on_map], rows[on_map], _DOT_MM / 2 * per_mm)
    site_ids = result.network.sectors.site_id.drop_duplicates().to_numpy()[on_map]
    return {
        "per_mm": per_mm,
        "outlines": outlines,
        "districts": district_labels,
        "district_count": len(names),
        "district_size": _DISTRICT_MM * per_mm,
        "sites": lettering.place(site_ids, cols[on_map], rows[on_map], _SITE_MM * per_mm, beside=True),
        "site_size": _SITE_MM * per_mm,
        "site_count": int(on_map.sum()),
        "north_deg": north_deg(grid),
    }


def _district_table(found: DistrictTable) -> ReportTable:
    """The table of districts: by people where they are known, and else by ground. Of many, it shows the largest."""
    by_people = "population" in found.rows
    share, whose = ("pop_pct", "People") if by_people else ("pct", "Ground")
    grades = [
        ReportColumn(f"grade_{share}_{name}", name, percent, f"{whose} at this grade or better", 100)
        for name in found.grades
    ]
    services = [
        ReportColumn(f"{found.leading}_{share}_{name}", name, percent, f"{whose} {found.leading}", 100)
        for name in found.services
    ]
    grades = grades[: max(_MOST_SHARES - len(services), _MOST_SHARES // 2)]
    columns = [
        ReportColumn("district", "District"),
        ReportColumn("area_km2", "km²", decimals(1)),
        ReportColumn("population", "People", decimals(0)),
        *[*grades, *services][:_MOST_SHARES],
    ]
    named = found.rows.iloc[: len(found.names)]
    rest = found.rows.iloc[len(found.names) :]
    named = (
        named[named.area_km2 > 0]
        .nlargest(_MOST_DISTRICTS, "population" if by_people else "area_km2")
        .sort_index()
    )
    return report_table(named, columns, pd.concat([rest[rest.area_km2 != 0], found.whole]))
