"""The dissertation's tables, each printed value beside the computed one."""

import csv
from pathlib import Path
from typing import Any, NamedTuple

from cdma_gis.export.dissertation.conditions import (
    ALPHA,
    ORTHOGONALITY,
    RHO_MAX,
    RINGS,
    SYSTEM_TITLES,
    jamming_margins,
)
from cdma_gis.theory.hexnetwork import HexNetwork
from cdma_gis.theory.multirate import user_load
from cdma_gis.theory.systems import SYSTEMS

# The printed values are only ever shown; nothing is computed from them.
_UPLINK_REUSE = {
    3: {0: 0.5578, 7: 0.4340, 8: 0.3392, 9: 0.2415},
    4: {0: 0.6993, 7: 0.6253, 8: 0.5278, 9: 0.4093},
    5: {0: 0.7739, 7: 0.7301, 8: 0.6443, 9: 0.5291},
}
_LK_MEAN_AND_MAX = {2: (1.551, 4.284), 3: (0.549, 2.542), 4: (0.291, 2.073)}
_GAIN_AND_CHI = {
    "wcdma": {"voice": (314.75, 62.8), "fax": (66.67, 6.67), "video": (30, 3), "data": (10, 1)},
    "evdo": {"voice": (256, 51.08), "fax": (32, 3.2), "video": (17.07, 1.707), "data": (6.4, 0.64)},
}
_DATA_REACH_AND_EQUAL_USERS = {"wcdma": (0.9, "fax", 2), "evdo": (0.6, "video", 2)}


class DissertationTable(NamedTuple):
    """One of the dissertation's tables, with a note on whether the computed values match the printed ones."""

    title: str
    rows: list[dict[str, Any]]
    note: str

    def write(self, path: Path) -> None:
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(self.rows[0]))
            writer.writeheader()
            writer.writerows(self.rows)


def tables() -> dict[str, DissertationTable]:
    """Every table, by the name of its file."""
    return {
        "table_2_2.csv": _uplink_reuse(),
        "table_3_1.csv": _lk_by_alpha(),
        "table_4_1.csv": _services("4.1", "wcdma"),
        "table_4_2.csv": _services("4.2", "evdo"),
        "section_4_3.csv": _worked_examples(),
    }


def _pair(name: str, printed: float, computed: float) -> dict[str, float]:
    return {f"{name}_printed": printed, f"{name}_computed": round(computed, 4)}


def _uplink_reuse() -> DissertationTable:
    rows = [
        {"alpha": alpha, "shadowing_db": sigma}
        | _pair("reuse", printed, HexNetwork(RINGS, alpha).uplink_reuse(shadowing_db=sigma))
        for alpha, by_sigma in _UPLINK_REUSE.items()
        for sigma, printed in by_sigma.items()
    ]
    note = "Matches without shadowing. With it, the print quotes another work and does not follow from [2.6]."
    return DissertationTable("Table 2.2: uplink reuse efficiency F", rows, note)


def _lk_by_alpha() -> DissertationTable:
    rows = []
    for alpha, (mean, most) in _LK_MEAN_AND_MAX.items():
        network = HexNetwork(RINGS, alpha)
        rows.append(
            {"alpha": alpha}
            | _pair("lk_mean", mean, network.lk_mean())
            | _pair("lk_max", most, network.lk_max())
        )
    note = "Does not match: at alpha 4, the first ring alone gives more by [3.6] than the printed maximum."
    return DissertationTable("Table 3.1: mean and largest L_k in the centre cell", rows, note)


def _services(number: str, system: str) -> DissertationTable:
    preset = SYSTEMS[system]
    margins = jamming_margins(system)
    rows = []
    for service in preset.services:
        gain, chi = _GAIN_AND_CHI[system][service.name]
        rows.append(
            {
                "service": service.name,
                "rate_kbps": service.rate_kbps,
                "activity": service.activity,
                "eb_nt_db": service.eb_nt_db,
                **_pair("gain", gain, preset.bandwidth_hz / (1000 * service.rate_kbps)),
                **_pair("chi", chi, margins[service.name]),
            }
        )
    return DissertationTable(
        f"Table {number}: {SYSTEM_TITLES[system]} services", rows, "Matches to the printed digits."
    )


def _worked_examples() -> DissertationTable:
    rows = []
    for system, (reach, other, users) in _DATA_REACH_AND_EQUAL_USERS.items():
        summary = HexNetwork(RINGS, ALPHA).summary(
            system=system, orthogonality=ORTHOGONALITY, rho_max=RHO_MAX
        )
        # Any L_k serves: at one place it cancels out of the ratio.
        loads = {
            s.name: user_load(summary["lk_mean"], summary["chi"][s.name], ORTHOGONALITY, s.activity)
            for s in SYSTEMS[system].services
        }
        for quantity, printed, computed in (
            ("data reach in cell radii", reach, summary["reach"]["data"]),
            (f"{other} users that load as one data user", users, loads["data"] / loads[other]),
        ):
            rows.append(
                {"quantity": f"{SYSTEM_TITLES[system]} {quantity}"} | _pair("value", printed, computed)
            )
    note = "The print reads round figures off its graphs. By [4.14], only the last of them holds."
    return DissertationTable("Section 4.3: worked examples", rows, note)
