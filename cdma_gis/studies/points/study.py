"""The model at chosen places: a table for many, and the whole link budget for one."""

import functools
from collections.abc import Iterator
from typing import Any, cast

import numpy as np
import pandas as pd

from cdma_gis.common.earth import GEOD
from cdma_gis.common.types import Array, Progress, no_progress
from cdma_gis.engine.grid.tiles import group_points
from cdma_gis.engine.link import Strips
from cdma_gis.engine.places import Places
from cdma_gis.engine.running.executors import Executor
from cdma_gis.engine.transmitters import Transmitters, columns_of
from cdma_gis.network.source_keys import free_name, kept_names, source_keys_of, with_keys
from cdma_gis.propagation.diffraction import EARTH_RADIUS_KM
from cdma_gis.radio.carrier_pass import evaluate_carrier
from cdma_gis.radio.handover import HANDOVER_NAMES
from cdma_gis.radio.quality import CarrierQuality
from cdma_gis.radio.rules import LIMIT_LABELS, SERVED
from cdma_gis.rasters.census import RasterCensus
from cdma_gis.studies.coverage.link_checks import note_link
from cdma_gis.studies.imported_losses import with_imported_loss
from cdma_gis.studies.points.tracing import trace_links
from cdma_gis.studies.prepared import Study, check_ground_under
from cdma_gis.studies.setting_checks import note_counts

_INTERFERERS = 8


def evaluate_points(
    study: Study, lon: Array, lat: Array, executor: Executor, progress: Progress = no_progress
) -> pd.DataFrame:
    """A row for each point and carrier, indexed by the point's position. It is blank where `lon` is NaN."""
    placed = np.flatnonzero(~np.isnan(lon))
    unplaced = np.flatnonzero(np.isnan(lon))
    groups = [placed[group] for group in group_points(lon[placed], lat[placed])]
    tasks = (functools.partial(_evaluate_tile, study, points, lon[points], lat[points]) for points in groups)
    tables = []
    for table, census in executor.run(tasks):
        study.census.add(census)
        tables.append(table)
        progress("Evaluating points", len(tables) / len(groups))
    note_counts(study, "point")
    note_link(study)
    found = pd.concat(tables)
    if len(unplaced):
        # Verdicts and counts take the types that can be blank.
        whole = found.select_dtypes(["bool", "integer"]).convert_dtypes().dtypes.to_dict()
        blanks = [pd.DataFrame({"carrier": label}, unplaced) for label in study.carriers]
        found = pd.concat([found.astype(whole), *blanks])
    found = found.sort_index(kind="stable")
    return with_keys(found.reset_index(drop=True), source_keys_of(study.network), "server").set_axis(
        found.index
    )


def _evaluate_tile(study: Study, points: Array, lon: Array, lat: Array) -> tuple[pd.DataFrame, RasterCensus]:
    places = study.medium.points(lon, lat, np.array([len(points)]))
    tables = [
        pd.DataFrame(
            {
                "carrier": label,
                **_columns(study, *_evaluate(study, _transmitters_in_range(study, label, places), places)),
            },
            points,
        )
        for label in study.carriers
    ]
    return pd.concat(tables), places.census


def _transmitters_in_range(study: Study, carrier: str, places: Places) -> Transmitters:
    transmitters = study.carriers[carrier].within(
        places.tiles.centres_m[0], places.tiles.radii_m[0] + study.medium.range_m
    )
    if places.tiles.counts[0] == 1:  # among many points, a mast may be in range of none
        check_ground_under(study, transmitters.masts)
    return transmitters


def _evaluate(
    study: Study, transmitters: Transmitters, places: Places
) -> tuple[CarrierQuality, dict[str, Array]]:
    with_chances = study.medium.settings.shadowing_db is not None
    return evaluate_carrier(
        study.rules,
        study.medium,
        transmitters,
        places,
        lambda tiled: tiled[places.active],
        with_chances,
        with_grades=True,
    )


def _columns(study: Study, quality: CarrierQuality, chances: dict[str, Array]) -> dict[str, Any]:
    rules = study.rules
    servers = study.network.sectors.iloc[np.maximum(quality.server, 0)]
    columns: dict[str, Any] = {
        "server": np.where(quality.has_server, servers.sector_id.to_numpy(object), None),
        "server_site": np.where(quality.has_server, servers.site_id.to_numpy(object), None),
    }
    columns |= {kind: quality.values(kind) for kind in ("lk", "rscp", "ecio")}
    columns |= {
        f"{kind}_{service.name}": quality.values(kind, service.name)
        for kind in ("coverage", "limit", "rho", "reuse", "delta", *(["uplink"] if rules.uplink else []))
        for service in rules.services
    }
    columns |= {f"probability_{name}": each for name, each in chances.items()}
    if rules.grades:
        columns["grade"] = quality.grade
        columns["grade_name"] = np.array([None, *(each.name for each in rules.grades)])[quality.grade]
    if rules.handover:
        columns |= {kind: quality.values(kind) for kind in ("legs", "handover", "pollution")}
        columns["active_set"] = ["; ".join(ids) for ids in _pilot_ids(study, quality, 0, quality.legs)]
    return columns | {kind: quality.values(kind) for kind in ("sinr", "rate") if rules.packet}


def _pilot_ids(study: Study, quality: CarrierQuality, first: int, counts: Array) -> list[list[str]]:
    """List for each place the sector ids of `counts` of its strongest pilots, from the slot `first`."""
    rows = quality.arrange(quality.active_set.rows.transpose(0, 2, 1))
    ids = study.network.sectors.sector_id.iloc[rows.ravel()].to_numpy(object).reshape(rows.shape)
    return [each[first : first + count] for each, count in zip(ids.tolist(), counts.tolist(), strict=True)]


def _link_entries(study: Study, quality: CarrierQuality, found: dict[str, Any]) -> dict[str, Any]:
    """What the scenario's further sections add to one place's budget."""
    rules = study.rules
    entries = dict[str, Any]()
    if rules.grades:
        entries["grade"] = found["grade_name"]
    if rules.uplink:
        solved_db = rules.solved.noise_rise_db if rules.solved and quality.has_server[0] else None
        rise_db = rules.noise_rise_db if solved_db is None else float(solved_db[quality.server[0]])
        entries["uplink"] = {"noise_rise_db": rise_db}
    if rules.handover:
        entries["handover"] = {
            "kind": HANDOVER_NAMES[found["handover"]],
            "active_set": _pilot_ids(study, quality, 0, quality.legs)[0],
            "polluters": _pilot_ids(study, quality, rules.handover.max_legs, quality.pollution)[0],
        }
    if rules.packet:
        entries["packet"] = {
            "technology": rules.packet.technology,
            "sinr_db": found["sinr"],
            "rate_kbps": found["rate"],
        }
    return entries


def link_budget(study: Study, lon: float, lat: float) -> dict[str, Any]:
    """Return the link budget of one place on each carrier.

    The top level is that of the carrier which serves most services.
    """
    position = np.array([lon]), np.array([lat])
    places = study.medium.points(*position, np.array([1]))
    budgets = [_carrier_budget(study, label, places, position) for label in study.carriers]
    study.census.add(places.census)
    note_counts(study, "point")
    note_link(study)

    def merit(budget: dict[str, Any]) -> tuple[int, int, float]:
        verdicts = budget["services"].values()
        served = sum(each["limit"] == SERVED for each in verdicts)
        return served, sum(each["covered"] for each in verdicts), budget["rscp_dbm"] or -np.inf

    budgets.sort(key=merit, reverse=True)
    if budgets[0]["rscp_dbm"] is None:
        sites = study.network.sites
        distance_km = (
            GEOD.inv(sites.lon, sites.lat, np.full(len(sites), lon), np.full(len(sites), lat))[2] / 1000
        )
        nearest = sites.iloc[np.argmin(distance_km)]
        study.notes.add(
            "far-from-sites",
            f"The nearest site, {nearest.site_id}, is {distance_km.min():,.0f} km away, at longitude "
            f"{nearest.lon:.4f}, latitude {nearest.lat:.4f}.",
        )
    return {"lon": lon, "lat": lat, **budgets[0], "other_carriers": budgets[1:]}


def _carrier_budget(
    study: Study, carrier: str, places: Places, position: tuple[Array, Array]
) -> dict[str, Any]:
    transmitters = _transmitters_in_range(study, carrier, places)
    table = study.network.sectors
    quality, chances = _evaluate(study, transmitters, places)
    found = {name: _plain_value(values[0]) for name, values in _columns(study, quality, chances).items()}
    totals = np.zeros(len(transmitters.sectors))
    for batch in cast(Iterator[Strips], study.medium.strips(transmitters, places, exact=True)):
        totals[batch.sectors] = (
            np.abs(batch.pilots[: len(batch.sectors), 0])
            * transmitters.sectors["total_over_pilot"][batch.sectors]
        )
    is_server = table.sector_id.to_numpy()[transmitters.sectors["row"]] == found["server"]

    def describe(index: int) -> dict[str, Any]:
        row = int(transmitters.sectors["row"][index])
        sector = table.iloc[row]
        parts = trace_links(study, row, *position, RasterCensus()).iloc[0]
        parts = with_imported_loss(study, row, parts, *position)
        entry = {
            "index": row + 1,
            **sector[["sector_id", "source_id", "site_id", "lon", "lat", "height_m", "power_dbm", "loss_db"]],
            **parts,
        }
        if study.has_stated_load:
            in_use = columns_of(table.iloc[[row]], study.patterns, False, study.power_used_pct)
            entry["power_dbm"] = in_use["power_dbm"][0]
        entry["received_dbm"] = parts.pilot_dbm + entry["power_dbm"] - sector.pilot_dbm
        entry["lk_part"] = (
            totals[index] / totals[is_server][0] if is_server.any() and not is_server[index] else None
        )
        entry = {name: _plain_value(value) for name, value in entry.items()}
        return entry | {
            free_name(name, entry): _json_cell(sector[name]) for name in kept_names(study.network)
        }

    server = describe(int(is_server.argmax())) if is_server.any() else None
    strongest = [
        index for index in np.argsort(-totals, kind="stable") if totals[index] > 0 and not is_server[index]
    ]
    return {
        "carrier": carrier,
        "server": server,
        "lk": found["lk"],
        "rscp_dbm": found["rscp"],
        "ecio_db": found["ecio"],
        "noise_dbm": study.rules.noise_dbm,
        "extra_loss_db": study.medium.settings.extra_loss_db,
        "rho_max": study.rules.system.rho_max,
        "services": {service.name: _service_entry(found, service.name) for service in study.rules.services},
        **_link_entries(study, quality, found),
        "sectors_in_range": int((totals > 0).sum()),
        "interferers": [describe(index) for index in strongest[:_INTERFERERS]],
        "profile": _profile(study, server, position) if server else None,
    }


def _service_entry(found: dict[str, Any], name: str) -> dict[str, Any]:
    entry = {
        kind: found[f"{kind}_{name}"]
        for kind in ("rho", "reuse", "delta", "limit", "probability")
        if f"{kind}_{name}" in found
    }
    entry |= {"uplink_db": found[f"uplink_{name}"]} if f"uplink_{name}" in found else {}
    return entry | {"covered": found[f"coverage_{name}"], "verdict": LIMIT_LABELS[entry["limit"]]}


def _profile(study: Study, server: dict[str, Any], position: tuple[Array, Array]) -> dict[str, Any] | None:
    """The ground from the server to the place, and the direct ray, which sags by the earth's bulge."""
    ground = study.medium.ground
    if ground is None:
        return None
    length_km = server["distance_km"]
    distance_km = np.linspace(0, length_km, max(int(np.ceil(1000 * length_km / ground.step_m)), 1) + 1)
    lon, lat, bearing_deg = (
        np.full(len(distance_km), server[name]) for name in ("lon", "lat", "bearing_deg")
    )
    ground_m = ground.heights_m(
        *GEOD.fwd(lon, lat, bearing_deg, 1000 * distance_km)[:2], RasterCensus()
    ).astype(float)
    ends_m = ground_m[0] + server["height_m"], ground_m[-1] + study.medium.settings.receiver_height_m
    ray_m = (
        np.linspace(*ends_m, len(distance_km))
        - 500 * distance_km * (length_km - distance_km) / EARTH_RADIUS_KM
    )
    profile = {"distance_km": distance_km.round(4), "ground_m": ground_m.round(2), "ray_m": ray_m.round(2)}
    return {name: values.tolist() for name, values in profile.items()} | {
        "line_of_sight": bool((ray_m >= ground_m).all())
    }


def _plain_value(value: Any) -> Any:
    """A plain Python value, and None for NaN."""
    value = value.item() if hasattr(value, "item") else value
    return None if value != value else value


def _json_cell(cell: Any) -> Any:
    """One of the user's own cells, as JSON holds it."""
    cell = cell.item() if isinstance(cell, np.generic) else cell
    if pd.isna(cell) is True:
        return None
    return cell if isinstance(cell, str | int | float) else str(cell)
