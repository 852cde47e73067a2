"""The warnings of a capacity run."""

from typing import Any

import pandas as pd

from cdma_gis.common.errors import counted, some
from cdma_gis.studies.capacity.noise_rise import MOST_RISE_DB
from cdma_gis.studies.prepared import Study


def note_loads(study: Study, sectors: pd.DataFrame, capacity: dict[str, Any]) -> None:
    """Warn of lost traffic, cut cells and overload, from the sectors' table and the summary's `capacity`."""
    notes = study.notes
    system = study.rules.system
    for key, where in (
        ("outside_erlangs", "outside the map"),
        ("no_server_erlangs", "where there is no server"),
    ):
        lost = [
            f"{each[key]:.4g} of {each['offered_erlangs']:.4g} Erlangs of {name}"
            for name, each in capacity["services"].items()
            if each[key]
        ]
        if lost:
            notes.add("lost-traffic", f"Traffic that lies {where} loads no sector: {'; '.join(lost)}.")
    if edge := capacity["edge_sectors"]:
        notes.add(
            "edge-sectors",
            f"The map's edge cuts the cells of {counted(len(edge), 'sector')} ({some(edge)}). "
            + (
                "All their counted Erlangs are put on the part that is mapped. Map a wider area to spread them."
                if all(each.by == "sector" for each in study.scenario.traffic)
                else "Traffic beyond it is not counted, so loads there and next to them may be too low. Map a wider "
                "area to include it."
            ),
            sectors=edge,
            keys=["grid.area", "grid.bounds"],
        )
    if saturated := capacity["saturated_sectors"]:
        notes.add(
            "saturated-sectors",
            "Saturated, at full power and still short of the traffic's needs: "
            f"{counted(len(saturated), 'sector')} ({some(saturated, 10)}).",
            sectors=saturated,
        )
    if study.rules.packet:
        notes.add(
            "packet-power",
            "Packet data is always waiting, and takes its share of whatever power the calls leave. That raises "
            "the solved powers, and with them the interference.",
        )
    full = sectors.uplink_load >= 1
    held = ""
    if study.rules.uplink:
        full = sectors.noise_rise_db >= MOST_RISE_DB - 1e-6
        held = f" Their noise rise is held at {MOST_RISE_DB:g} dB, and their neighbours' is uncertain."
    if full.any():
        notes.add(
            "uplink-pole",
            f"The uplink is past its pole in {counted(full.sum(), 'sector')} ({some(sectors.sector_id[full])}).{held}",
            sectors=sectors.sector_id[full],
        )
    pilot_share = 10 ** ((study.network.sectors.pilot_dbm - study.network.sectors.power_dbm) / 10)
    if (loud := pilot_share > system.overhead + 1e-9).any():
        notes.add(
            "pilot-over-overhead",
            f"In {counted(loud.sum(), 'sector')} the pilot alone is more than the overhead, "
            f"{system.overhead:g} of the power, so the solved power is too low and Ec/Io too high. Raise the "
            "overhead.",
            sectors=study.network.sectors.sector_id[loud],
            keys=["system.overhead"],
        )
    note_unowned_traffic(study)


def note_unowned_traffic(study: Study) -> None:
    """Warn where several operators could carry traffic that names none."""
    unowned = [each for each in study.scenario.traffic if each.by == "area" and each.operator is None]
    if unowned and len(set(study.network.sectors.operator) - {""}) > 1:
        study.notes.add(
            "shared-traffic",
            f"The traffic for '{unowned[0].service}' names no operator, so any operator's carriers take it, which no "
            "subscriber's calls can do. Say whose it is, or study one operator at a time.",
            keys=[f"traffic.{unowned[0].service}.operator", "network.where"],
        )
