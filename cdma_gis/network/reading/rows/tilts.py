"""The sign of tilts, which some operators write negative for down."""

import pandas as pd

from cdma_gis.common.errors import counted, some
from cdma_gis.network.reading_record import ReadingRecord

TILTS = ("etilt_deg", "mtilt_deg")


def add_negative_shares(rows: pd.DataFrame) -> pd.DataFrame:
    """Add each operator's share of negative tilts, judged on the whole file so that filters do not change it."""
    for column in TILTS:
        if not (rows[column] < 0).any():
            rows[f"{column}_negative"] = 0.0
            continue
        negative = (rows[column] < 0).astype(float).where(rows[column].fillna(0) != 0).groupby(rows.operator)
        rows[f"{column}_negative"] = negative.transform("mean").where(negative.transform("count") >= 2, 0)
    return rows


def apply_tilt_sign(rows: pd.DataFrame, rule: str, notes: ReadingRecord) -> pd.DataFrame:
    """Apply `tilt_sign`; under "auto", only warn."""
    for column in TILTS:
        tilts = rows[column]
        share = rows[f"{column}_negative"]
        tilted = tilts.fillna(0) != 0
        reversals = {"reversed": tilted | True, "absolute": tilts < 0, "by-operator": share > 0.5}
        is_reversed = reversals.get(rule, tilted & False)
        rows = rows.assign(**{column.replace("_deg", "_sign"): 1.0 - 2 * is_reversed})
        flip = tilted & is_reversed
        if flip.any():
            rows = rows.assign(**{column: tilts.mask(flip, -tilts)})
            message = f"{column}: sign reversed for {counted(int(flip.sum()), 'sector')}{_of(rows[flip])}"
            notes.add("converted", f"{message}.")
            if rule == "by-operator":
                notes.add(
                    "tilts-reversed",
                    f"{message}, whose tilts are mostly negative. If they do point up, take them as written.",
                    rows=rows[flip],
                    keys=["network.tilt_sign"],
                )
        upward = (tilts < 0) & ~flip
        if rule == "auto" and (mostly := upward & (share > 0.5)).any():
            notes.add(
                "tilts-upward",
                f"{column}: the tilts{_of(rows[mostly])} are mostly negative, which points "
                f"{counted(int(mostly.sum()), 'sector')} at the sky, so their sign is probably reversed.",
                rows=rows[mostly],
                advice={"network.tilt_sign": "by-operator"},
            )
        mixed = upward & (share > 0.2) & (share <= 0.5)
        if rule in ("auto", "by-operator") and mixed.sum() >= 5:
            notes.add(
                "tilts-mixed",
                f"{column}: {counted(int(mixed.sum()), 'tilt')}{_of(rows[mixed])} are negative and point up, "
                "among positive ones. Both signs may mean down.",
                rows=rows[mixed],
                advice={"network.tilt_sign": "absolute"},
            )
    return rows


def _of(rows: pd.DataFrame) -> str:
    operators = [name for name in rows.operator.unique() if name]
    return f" of {some(operators)}" if operators else ""
