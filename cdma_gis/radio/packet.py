"""Time-shared downlinks, HSDPA and 1xEV-DO: from SINR to a rate."""

import functools
import tomllib
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cdma_gis.common.errors import InputError, some
from cdma_gis.common.types import Array
from cdma_gis.scenario.presets import NARROW_CHIP_RATE_HZ
from cdma_gis.scenario.scenario import Scenario, chip_rate_hz, packet_technology
from cdma_gis.theory import multirate

TITLES = {"hsdpa": "HSDPA", "evdo-rev0": "1xEV-DO Rev 0", "evdo-reva": "1xEV-DO Rev A"}
# Of the code tree's 256 units, an HS-PDSCH and the HS-SCCH take these.
_UNITS_A_CODE = 16
_CONTROL_UNITS = 2


class RateTable(NamedTuple):
    """Each rate with the least SINR and the codes that it needs. All three rise."""

    sinr_db: tuple[float, ...]
    rate_kbps: tuple[float, ...]
    codes: tuple[float, ...]

    @property
    def rate_of_step(self) -> Array:
        return np.array([0, *self.rate_kbps])

    def step_at(self, sinr_db: Array) -> Array:
        """The step of the table that each SINR reaches: the number of thresholds that it meets, and 0 for NaN."""
        steps = np.zeros(sinr_db.shape, np.uint8)
        for threshold_db in self.sinr_db:  # quicker than a search, for so few
            steps += (sinr_db >= threshold_db).view(np.uint8)
        return steps

    def top_step(self, codes: Array) -> Array:
        """The highest step of the table that so many codes allow."""
        return np.searchsorted(self.codes, codes, side="right").astype(np.uint8)


class PacketRule(NamedTuple):
    """A packet downlink's settings, as its equation takes them.

    SINR = power_share / (orthogonality + L_k + noise over the server's total power).
    """

    technology: str
    power_share: float
    orthogonality: float
    noise_dbm: float
    table: RateTable
    reserved_units: int  # of the code tree, which calls cannot take


def packet_rule(scenario: Scenario) -> PacketRule | None:
    """The scenario's packet downlink, or None if it has none."""
    settings = scenario.packet
    technology = packet_technology(scenario)
    system = scenario.system
    if settings is None or technology is None:
        return None
    table = _read(settings.rate_table) if settings.rate_table else _built_in(technology, settings.category)
    width_hz = chip_rate_hz(scenario) if technology == "hsdpa" else NARROW_CHIP_RATE_HZ
    noise_dbm = float(multirate.noise_power_dbm(width_hz, 0)) + system.noise_figure_db
    if technology != "hsdpa":
        return PacketRule(technology, 1.0, 0.0, noise_dbm, table, 0)
    fitting = sum(codes <= (settings.codes or 15) for codes in table.codes)
    return PacketRule(
        technology,
        settings.power_share,
        system.orthogonality if settings.orthogonality is None else settings.orthogonality,
        noise_dbm,
        RateTable(*(column[:fitting] for column in table)),
        _CONTROL_UNITS + _UNITS_A_CODE * (settings.codes or 0),
    )


def spare_codes(units: Array) -> Array:
    """The HSDPA codes that fit in so many free units of the tree, beside its control channel."""
    return np.maximum(units - _CONTROL_UNITS, 0) // _UNITS_A_CODE


@functools.cache
def _tables() -> dict[str, Any]:
    return tomllib.loads(
        resources.files(__package__).joinpath("rate_tables.toml").read_text(encoding="utf-8")
    )


def _built_in(technology: str, category: int) -> RateTable:
    data = _tables()[technology]
    if technology != "hsdpa":
        return RateTable(tuple(data["sinr_db"]), tuple(data["rate_kbps"]), (0,) * len(data["sinr_db"]))
    blocks = data["up_to_category_12" if category <= 12 else "with_64qam"]
    last = data["last_cqi"][category - 1]
    period_ms = data["interval_ms"] * data["intervals"][category - 1]
    return RateTable(
        tuple(data["db_per_cqi"] * (cqi - data["cqi_at_0_db"]) for cqi in range(1, last + 1)),
        tuple(bits / period_ms for bits in blocks["bits"][:last]),
        tuple(blocks["codes"][:last]),
    )


def _read(path: Path) -> RateTable:
    """Read the user's rate table."""
    from cdma_gis.tables.cells import to_numbers
    from cdma_gis.tables.containers import read_table

    frame = read_table(path).frame
    place = f"packet.rate_table, {path.name},"
    frame = frame.rename(columns=lambda name: str(name).strip().lower())
    if not {"sinr_db", "rate_kbps"} <= set(frame) or not frame.columns.is_unique:
        raise InputError(
            f"{place} needs one column sinr_db and one rate_kbps. It has: {some(frame.columns, 10)}."
        )
    columns = [
        to_numbers(frame[name]).values if name in frame else np.zeros(len(frame))
        for name in RateTable._fields
    ]
    rows = np.column_stack(columns).astype(float)
    if (bad := ~np.isfinite(rows).all(axis=1) | (rows[:, 1:] < 0).any(axis=1)).any():
        raise InputError(
            f"{place} row {some(frame.index[bad])}: give a number in each column, and no rate under 0."
        )
    if not 0 < len(rows) < 256:
        raise InputError(f"{place} has {len(rows)} rows. Give from 1 to 255.")
    # A row that is no faster than an easier one is never chosen.
    rows = rows[np.lexsort((-rows[:, 1], rows[:, 0]))]
    rows = rows[np.diff(np.maximum.accumulate(rows[:, 1]), prepend=0) > 0]
    rows[:, 2] = np.maximum.accumulate(rows[:, 2])
    return RateTable(*(tuple(column) for column in rows.T.tolist()))
