"""The report on one run."""

import math
from typing import Any

import numpy as np
from pyproj import CRS

from cdma_gis.common.provenance import Provenance
from cdma_gis.common.types import Progress
from cdma_gis.export.definitions import grade_in_words, powers_in_words, today
from cdma_gis.export.pictures import painting, scopes
from cdma_gis.export.pictures.scopes import WHOLE_RUN, MapScope
from cdma_gis.export.report import table_rows
from cdma_gis.export.report.distribution import LkHistogram, lk_histograms
from cdma_gis.export.report.map_sheets import MapSheet, ReportMap, map_sheet, report_map
from cdma_gis.export.report.page import credits_of, render, without_folders
from cdma_gis.radio.packet import TITLES
from cdma_gis.radio.rules import LIMIT_NAMES
from cdma_gis.results.catalogue import KINDS, Layer, load_classes
from cdma_gis.results.run import PICTURE_SIDE, Run, grid_of, layers_of, read_layer, services_easiest_first
from cdma_gis.results.understood import input_descriptions
from cdma_gis.scenario.presets import PRESETS
from cdma_gis.studies.comparison.differences import file_name
from cdma_gis.studies.districts.study import DistrictTable

_SMALL_SIDE = 800
_NO_SERVER = "No server, or not mapped"
_SHARES = "Each percentage is all of that service's ground, also where a more demanding one hides it."
_NOTES = {
    "probability": "Allowing for shadowing.",
    "lk": "Blue is little interference, and red is much.",
    "rscp": "How strong the serving pilot is.",
    "ecio": "How clearly the serving pilot stands out from interference and noise.",
    "best_server": "Each colour is the ground that one sector serves.",
    "uplink": "The mobile's highest power, less what it needs. Under 0 the uplink fails.",
    "legs": "How many sectors a call is linked to.",
    "handover": "Softer is between the sectors of one site.",
    "pollution": "Strong pilots that the active set has no room for.",
    "sinr": "For each chip.",
    "rate": "For one user alone in the sector, before retransmissions.",
}


def run_report(
    result: Run, title: str, author: str | None, districts: DistrictTable | None, progress: Progress
) -> str:
    """Return the HTML of the engineer's report on a run."""
    summary = result.summary
    settings = result.summary["settings"]
    charts = lk_histograms(result, progress)
    progress("Drawing", 0.0)
    several = len(summary["carriers"]) > 1
    classes = KINDS["limit"].classes(Layer("", "limit", "", "", "uint8"), settings)
    notes = districts.notes if districts else Provenance()
    paths = [
        *(each["path"] for each in summary["inputs"]),
        *(path.resolve().as_posix() for path in notes.sources),
    ]
    operators = scopes.operator_scopes(result)
    carriers = [MapScope(label) for label in summary["carriers"]] if several else [WHOLE_RUN]
    sheets = {
        scope: map_sheet(str(number), grid_of(result), painting.site_positions(result, *scope))
        for number, scope in enumerate(dict.fromkeys([WHOLE_RUN, *carriers, *operators]))
    }
    preset = PRESETS.get(settings["system"]["preset"])
    packet = settings.get("packet")
    page = render(
        "run.html",
        credits=credits_of(summary, notes.sources),
        title=title,
        summary=summary,
        settings=settings,
        system=preset.title if preset else settings["system"]["preset"],
        preset_origin=preset and preset.origin,
        packet_title=packet and TITLES[packet["technology"]],
        crs_name=CRS(summary["grid"]["crs"]).name,
        services=_services(result, WHOLE_RUN, districts),
        operators=[
            {
                "name": scope.operator,
                "figures": scopes.figures_of(result, scope),
                "services": _services(result, scope, None),
                "map": _services_map(result, scope, sheets[scope]),
                "grade_map": _grade_map(result, scope, sheets[scope]),
            }
            for scope in operators
        ],
        limits=dict(zip(LIMIT_NAMES, classes, strict=False)),
        warnings=without_folders(summary["warnings"] + notes.texts("warning"), paths),
        assumptions=without_folders(summary["assumptions"] + notes.texts("assumption"), paths),
        sheets=sheets.values(),
        overview=_services_map(result, WHOLE_RUN, sheets[WHOLE_RUN]),
        grade_map=_grade_map(result, WHOLE_RUN, sheets[WHOLE_RUN]),
        grades={each["name"]: grade_in_words(result, each) for each in settings.get("grades", ())},
        date=today(),
        author=author,
        carrier_table=table_rows.carrier_table(summary) if several else None,
        carriers=[_carrier(result, scope, sheets[scope], charts) for scope in carriers],
        link_table=table_rows.link_table(result) if packet or "handover" in settings else None,
        capacity=summary.get("capacity"),
        powers=powers_in_words(result),
        traffic_table=table_rows.traffic_table(result) if "capacity" in summary else None,
        load_maps=_load_maps(result, sheets) if "load" in result.sectors else [],
        districts=districts,
        district_table=districts and table_rows.district_table(districts),
        district_csv=districts and table_rows.csv_url(districts.rows),
        sector_table=table_rows.sector_table(result),
        idle_sectors=int((result.sectors.area_km2 == 0).sum()),
        setting_rows=table_rows.settings_rows(settings),
        records={
            name: table_rows.records_table(settings[name])
            for name in ("services", "grades", "traffic")
            if name in settings
        },
        understood=input_descriptions(summary.get("understood", {})),
        inputs=[each | {"name": file_name(each["path"])} for each in summary["inputs"]],
    )
    progress("Drawing", 1.0)
    return page


def _services_map(result: Run, scope: MapScope, sheet: MapSheet) -> ReportMap | None:
    panel = painting.services_panel(result, scope)
    return panel and report_map(sheet, panel, panel.title, _SHARES)


def _grade_map(result: Run, scope: MapScope, sheet: MapSheet) -> ReportMap | None:
    panel = painting.grade_panel(result, scope)
    return panel and report_map(sheet, panel, panel.title)


def _services(result: Run, scope: MapScope, districts: DistrictTable | None) -> list[dict[str, Any]]:
    rates_kbps = {each["name"]: each["rate_kbps"] for each in result.summary["settings"]["services"]}
    rows = []
    traffic = scopes.figures_of(result, scope).get("capacity", {}).get("services", {})
    for name in services_easiest_first(result):
        figures = scopes.figures_of(result, scope)["services"][name]
        people_pct = (
            districts.whole.get(f"{districts.leading}_pop_pct_{name}", [math.nan])[0]
            if districts
            else math.nan
        )
        limited = figures["limited_pct"]
        rows.append(
            figures
            | {
                "name": name,
                "rate_kbps": rates_kbps[name],
                "shares": {"served": figures["served_pct"], **limited},
                "main_limit": max(limited, key=limited.get) if any(limited.values()) else None,
                "blocking": traffic.get(name, {}).get("blocking"),
                "people_pct": None if math.isnan(people_pct) else people_pct,
            }
        )
    return rows


def _carrier(result: Run, scope: MapScope, sheet: MapSheet, charts: dict[str, LkHistogram]) -> dict[str, Any]:
    """Collect one carrier's maps and chart for the template. With only one carrier, `scope` is the whole run."""
    layers = [layer for layer in layers_of(result).values() if (layer.carrier, layer.operator) == scope]
    order = services_easiest_first(result)

    def maps(*kinds: str) -> list[ReportMap]:
        chosen = [layer for kind in kinds for layer in layers if layer.kind == kind]
        if kinds in (("limit",), ("probability",), ("uplink",)):
            chosen.sort(key=lambda layer: order.index(str(layer.service)))
        return [_layer_map(result, layer, sheet) for layer in chosen]

    services = _services_map(result, scope, sheet) if scope.carrier else None
    return {
        "label": scope.carrier and scopes.name_of(result, scope),
        "uplink": maps("uplink"),
        "handover": maps("handover", "legs", "pollution"),
        "packet": maps("rate", "sinr"),
        "lk": next(iter(maps("lk")), None),
        "chart": next((charts.get(layer.name) for layer in layers if layer.kind == "lk"), None),
        "limits": maps("limit"),
        "others": [
            *([services] if services else []),
            *maps("rscp", "ecio", "best_server"),
            *maps("probability"),
        ],
    }


def _layer_map(result: Run, layer: Layer, sheet: MapSheet) -> ReportMap:
    blank = dict.fromkeys(("lk", "best_server", "uplink", "sinr"), _NO_SERVER) | {
        "rscp": "Out of range, or not mapped"
    }
    return report_map(
        sheet,
        painting.layer_panel(result, layer.name, _SMALL_SIDE),
        str(layer.service) if layer.kind == "limit" else layer.title,
        _NOTES.get(layer.kind, ""),
        blank=blank.get("rscp" if layer.kind == "ecio" else layer.kind, ""),
        legend=layer.kind != "best_server",
    )


def _load_maps(result: Run, sheets: dict[MapScope, MapSheet]) -> list[ReportMap]:
    """Each sector's load, painted on the ground that it serves."""
    loads = np.full(result.sectors["index"].max() + 1, np.nan)
    loads[result.sectors["index"]] = result.sectors["load"]
    classes = load_classes(result.summary["settings"]["system"]["rho_max"])
    maps = []
    for layer in (layer for layer in layers_of(result).values() if layer.kind == "best_server"):
        panel = painting.MapPanel(
            "", loads[read_layer(result, layer.name, longest=PICTURE_SIDE)], classes, math.nan
        )
        title = "Load of the serving sector" + (f", carrier {layer.carrier}" if layer.carrier else "")
        maps.append(report_map(sheets[MapScope(layer.carrier)], panel, title, blank=_NO_SERVER))
    return maps
