"""The tables of a run's report."""

import io
from typing import Any

import pandas as pd

from cdma_gis.common.csv import write_csv
from cdma_gis.export.report.page import (
    ReportColumn,
    ReportTable,
    amount,
    data_url,
    decimals,
    percent,
    report_table,
)
from cdma_gis.results.run import Run
from cdma_gis.scenario.document import SECTIONS
from cdma_gis.studies.comparison.differences import file_name, flat_settings
from cdma_gis.studies.districts.study import NO_DISTRICT, OVERLAPS, DistrictTable


def sector_table(result: Run) -> ReportTable:
    """The table of sectors, worst first: by load if the run has traffic, and otherwise by interference."""
    sectors = result.sectors
    services = list(result.summary["services"])
    columns = [ReportColumn("sector_id", "Sector"), ReportColumn("site_id", "Site")]
    columns += [ReportColumn("carrier", "Carrier")] if len(result.summary["carriers"]) > 1 else []
    columns += [
        ReportColumn("operator", "Operator"),
        ReportColumn("area_km2", "Serves km²", decimals(2)),
        ReportColumn("lk_mean", "mean", decimals(2), "L_k"),
        ReportColumn("lk_max", "most", decimals(1), "L_k"),
        *(ReportColumn(f"covered_pct_{name}", name, percent, "Covered", 100) for name in services),
    ]
    if "load" not in sectors:
        columns += [ReportColumn(f"users_{name}", name, decimals(1), "Users that fit") for name in services]
        return report_table(sectors.sort_values("lk_mean", ascending=False, kind="stable"), columns)
    rho_max = result.summary["settings"]["system"]["rho_max"]
    traffic = result.summary["capacity"]["services"]
    columns = [column for column in columns if column.key not in ("site_id", "lk_max")]
    columns[1:1] = [
        ReportColumn("load", "Load", decimals(3), "", rho_max, rho_max),
        ReportColumn("solved_dbm", "Power dBm", decimals(1)),
        *(
            [ReportColumn("saturated", "Saturated", lambda yes: "yes" if yes else "no", "", 0, 0)]
            if sectors.saturated.any()
            else []
        ),
    ]
    columns += [
        ReportColumn("noise_rise_db", "Noise rise dB", decimals(1)),
        ReportColumn("codes_used", "Codes", decimals(0)),
    ]
    offered = [name for name in services if _offered_erlangs(traffic[name])]
    columns += [ReportColumn(f"blocking_{name}", name, _share, "Calls blocked") for name in offered]
    return report_table(sectors.sort_values(["saturated", "load"], ascending=False, kind="stable"), columns)


def link_table(result: Run) -> ReportTable:
    """Handover and packet rates by sector: the most polluted first, or else the slowest."""
    sectors = result.sectors[result.sectors.area_km2 > 0]
    columns = [
        ReportColumn("sector_id", "Sector"),
        ReportColumn("legs_mean", "Legs", decimals(2)),
        *(
            ReportColumn(f"{kind}_pct", kind, percent, "Ground in handover")
            for kind in ("softer", "soft", "both")
        ),
        ReportColumn("polluted_pct", "Polluted", percent, "", 100),
        ReportColumn("polluters", "Polluted by"),
        ReportColumn("throughput_kbps", "equal time", decimals(0), "Throughput, kbit/s"),
        ReportColumn("harmonic_kbps", "equal data", decimals(0), "Throughput, kbit/s"),
    ]
    key = "polluted_pct" if "polluted_pct" in sectors else "throughput_kbps"
    return report_table(sectors.sort_values(key, ascending=key != "polluted_pct", kind="stable"), columns)


def carrier_table(summary: dict[str, Any]) -> ReportTable:
    """The share of the map that each carrier serves, and that any of them does."""

    def row(label: str, sectors: int, services: dict[str, Any]) -> dict[Any, Any]:
        return {"carrier": label, "sectors": sectors} | {
            f"_{name}": each["served_pct"] for name, each in services.items()
        }

    rows = [
        row(label, each["sectors"], each["services"])
        | ({"operators": ", ".join(each["operators"])} if "operators" in each else {})
        for label, each in summary["carriers"].items()
    ]
    every = row(
        "Any carrier, any operator" if "operators" in summary else "Any carrier",
        summary["network"]["sectors"],
        summary["services"],
    )
    columns = [
        ReportColumn("carrier", "Carrier"),
        ReportColumn("operators", "Operator"),
        ReportColumn("sectors", "Sectors", decimals(0)),
    ]
    columns += [ReportColumn(f"_{name}", name, percent, "Served", 100) for name in summary["services"]]
    return report_table(pd.DataFrame(rows), columns, pd.DataFrame([every]))


def traffic_table(result: Run) -> ReportTable:
    """The traffic of each service, with any simulation's outcomes, each sector's weighted by its traffic."""
    traffic = pd.DataFrame.from_dict(result.summary["capacity"]["services"], orient="index")
    traffic = traffic[_offered_erlangs(traffic) > 0].rename_axis("service")
    if "simulation" in result.tables:
        by_index = result.sectors.set_index("index")
        for name, calls in result.tables["simulation"].dropna(subset="blocked").groupby("service"):
            erlangs = by_index[f"erlangs_{name}"][calls["index"]].to_numpy()
            for outcome in ("admitted", "downgraded", "blocked"):
                traffic.loc[name, outcome] = erlangs @ calls[outcome].to_numpy() / erlangs.sum()
    causes = pd.DataFrame(traffic.get("unserved_pct_by_cause", pd.Series()).tolist()).astype(float) / 100
    if len(causes):  # runs of earlier releases lack them
        traffic = traffic.assign(unserved=causes.sum(axis=1).to_numpy())
        traffic = traffic.join(causes.set_axis(traffic.index).add_prefix("by_"))
    elif "unserved_pct" in traffic:  # one operator's
        traffic = traffic.assign(unserved=traffic.unserved_pct.astype(float) / 100)
    columns = [
        ReportColumn("service", "Service"),
        ReportColumn("unserved", "Unserved", _share, "", 1),
        *(
            ReportColumn(f"by_{name}", name.replace("_", " "), _share, "Unserved, by cause")
            for name in causes
        ),
        ReportColumn("offered_erlangs", "offered", amount, "Erlangs"),
        ReportColumn("outside_erlangs", "off the map", amount, "Erlangs"),
        ReportColumn("with_server_erlangs", "in all", amount, "Erlangs with a server"),
        ReportColumn("blocking", "refused", _share, "Erlangs with a server"),
        ReportColumn("admitted", "admitted", _share, "Simulated calls"),
        ReportColumn("downgraded", "slowed", _share, "Simulated calls"),
        ReportColumn("blocked", "blocked", _share, "Simulated calls"),
    ]
    return report_table(traffic.reset_index(), columns)


def district_table(found: DistrictTable) -> ReportTable:
    """The ground and the people that are served in each district, with the totals at the foot."""
    word = found.leading
    columns = [
        ReportColumn("district", "District"),
        ReportColumn("area_km2", "km²", decimals(2)),
        *(
            ReportColumn(f"{word}_pct_{name}", name, percent, f"Ground {word}", 100)
            for name in found.services
        ),
        *(
            ReportColumn(f"grade_pct_{name}", name, percent, "Ground at this grade or better", 100)
            for name in found.grades
        ),
        ReportColumn("population", "People", decimals(0)),
        *(
            ReportColumn(f"{word}_pop_pct_{name}", name, percent, f"People {word}", 100)
            for name in found.services
        ),
        *(
            ReportColumn(f"grade_pop_pct_{name}", name, percent, "People at this grade or better", 100)
            for name in found.grades
        ),
    ]
    if found.rows is found.whole:
        return report_table(found.rows, columns)
    if (found.rows.mapped_pct < 99.5).any():
        columns.insert(1, ReportColumn("mapped_pct", "Mapped", percent))
    rest = found.rows.district.isin([NO_DISTRICT, OVERLAPS]) & found.rows.mapped_pct.isna()
    return report_table(found.rows[~rest], columns, pd.concat([found.rows[rest], found.whole]))


def csv_url(frame: pd.DataFrame) -> str:
    """A table as the data URL of a CSV file, for a download link."""
    file: Any = io.StringIO()
    write_csv(frame, file)
    return data_url(file.getvalue().encode(), "text/csv")


def settings_rows(settings: dict[str, Any]) -> dict[str, list[tuple[str, str, bool, str]]]:
    """Make the table of settings, by section.

    A row is a key, its value, whether that is the default, and its meaning.
    """
    sections: dict[str, list[tuple[str, str, bool, str]]] = {}
    for dotted, value in flat_settings(settings):
        section, _, key = dotted.partition(".")
        if (
            section in ("services", "grades", "traffic")
            or value == []
            or (section == "simulation" and not settings[section]["calls"])
        ):
            continue
        field = _fields(section).get(key)
        is_default = field is not None and field.default == value
        meaning = (field.description or "") if field else ""
        sections.setdefault(section, []).append((key, setting_text(value), is_default, meaning))
    return sections


def records_table(entries: list[dict[str, Any]]) -> ReportTable:
    """A scenario's services, grades or traffic."""
    frame = pd.DataFrame([{key: setting_text(value) for key, value in entry.items()} for entry in entries])
    return report_table(frame, (ReportColumn(key, key) for key in frame))


def setting_text(value: Any) -> str:
    """A setting's value as a report shows it. A path loses its folders."""
    if isinstance(value, list):
        return ", ".join(map(setting_text, value))
    if isinstance(value, bool) or value is None:
        return {True: "yes", False: "no", None: "not set"}[value]
    return f"{value:.10g}" if isinstance(value, float) else str(file_name(value))


def _offered_erlangs(traffic: Any) -> Any:
    """The Erlangs offered; or in one operator's summary, those offered to its sectors."""
    return traffic.get("offered_erlangs", traffic["with_server_erlangs"])


def _fields(section: str) -> dict[str, Any]:
    return SECTIONS[section].model_fields if section in SECTIONS else {}


def _share(value: float) -> str:
    return percent(100 * value)
