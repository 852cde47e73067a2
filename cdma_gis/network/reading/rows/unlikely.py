"""Warning of values that are possible but unlikely. They are kept."""

from collections.abc import Iterable

import pandas as pd

from cdma_gis.common.errors import some
from cdma_gis.network.bands import in_a_band, uarfcn_mhz
from cdma_gis.network.reading_record import ReadingRecord
from cdma_gis.tables.cells import map_distinct

_UPLINKS_MHZ = ((824, 849), (901, 915), (1710, 1785))


def warn_of_unlikely(rows: pd.DataFrame, merged: Iterable[str], notes: ReadingRecord) -> None:
    """Warn of each kind of unlikely value. The `merged` carriers may hold several frequencies."""
    tilt_deg = rows.etilt_deg + rows.mtilt_deg
    in_radians = rows.azimuth.nunique() > 2 and rows.azimuth.max() < 6.3
    all_north = rows.site_id.nunique() > 2 and (rows.azimuth == 0).all()
    # 1930 to 1980 MHz is a downlink only in the Americas.
    uplink = rows.freq_mhz.between(1920, 1980, "neither") & (rows.lon > -30)
    for low, high in _UPLINKS_MHZ:
        uplink |= rows.freq_mhz.between(low, high)
    uplink &= rows.technology != ""  # a study on paper may use any frequency
    numbered = map_distinct(rows.freq_mhz.where(rows.freq_mhz > 2700), uarfcn_mhz, float).notna()
    cure = "Name its column as the channel's, not as freq_mhz."
    notes.suspect(
        "unlikely-value", rows[numbered], "a UARFCN for a frequency", cure, keys=["network.columns.uarfcn"]
    )
    off_band = map_distinct(
        rows.freq_mhz, lambda mhz: mhz is not None and mhz < 2700 and not in_a_band(mhz), bool
    )
    for unlikely, problem, cure in (
        (rows.height_m > 200, "a height over 200 m", "Heights are in metres above the ground, not the sea."),
        ((rows.power_dbm > 57) & (rows.gain_dbi > 6), "a power over 57 dBm (500 W)", "Is it in watts, or an EIRP?"),
        ((rows.power_dbm < 17) & (rows.gain_dbi > 10), "a power under 17 dBm (0.05 W)", "Check its unit."),
        (rows.power_dbm - rows.pilot_dbm > 25, "a pilot over 25 dB under the power", "Check the unit of both."),
        (rows.gain_dbi > 26, "a gain over 26 dBi", "Check it."),
        (rows.loss_db < 0, "a negative loss", "That counts as a gain: write losses as positive."),
        (rows.hbw_deg < 15, "a horizontal beam under 15°", "Check that it is not the vertical one."),
        (tilt_deg.abs() >= 20, "a tilt of 20° or more", "Check that it is not in tenths of a degree."),
        ((rows.freq_mhz > 2700) & ~numbered, "a frequency above every CDMA band", "Is it a channel number?"),
        (off_band & ~uplink, "a frequency outside every CDMA band", "Is it a channel number?"),
        (uplink, "a frequency in an uplink band", "freq_mhz is the downlink's: what the mast sends."),
        (rows.azimuth.notna() & all_north, "azimuth 0 and no other", "They all face north; for omnis, leave it blank."),
        (rows.azimuth.notna() & in_radians, "azimuths all under 6.3", "If they are radians, name their column as azimuth_rad."),
    ):  # fmt: skip
        if unlikely.any():
            notes.suspect("unlikely-value", rows[unlikely], problem, cure)
    spans = rows.groupby("carrier").freq_mhz.agg(["min", "max"])
    mixed = spans.index[(spans["max"] - spans["min"] > 1) & ~spans.index.isin(list(merged))]
    if len(mixed):
        notes.add(
            "mixed-frequencies",
            f"Carrier {some(mixed)} holds sectors on different frequencies, and they are mapped as interfering. "
            "Tell carriers apart by frequency instead.",
            rows=rows[rows.carrier.isin(mixed)],
            advice={"network.columns.carrier": ""},
        )
