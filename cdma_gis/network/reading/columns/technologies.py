"""Inferring a row's technology where no cell states it: from its KML folder, its channel columns or its frequency."""

import math

import numpy as np
import pandas as pd

from cdma_gis.network import bands
from cdma_gis.network.reading.columns.mapping import MappedTable
from cdma_gis.tables import headers
from cdma_gis.tables.cells import BLANKS, map_distinct, to_numbers
from cdma_gis.tables.kml import FOLDER

# Words in the headers of columns that only one technology fills.
_MARKS = dict.fromkeys(("bcch", "bsic", "bcchno"), "GSM") | {"nrarfcn": "NR"}
_MARKS |= dict.fromkeys(("earfcn", "dlearfcn", "earfcndl", "pci"), "LTE")
_MARKS |= dict.fromkeys(("uarfcn", "psc", "sc", "scr", "scrambling", "pn"), "CDMA")
ABOVE_BANDS = "above every CDMA band"


def other_technology_signs(mapped: MappedTable, rows: pd.DataFrame) -> pd.Series:
    """For each row, the other technology that the evidence points to, or "". Fills in what a folder states."""
    table = mapped.table
    signs = pd.Series("", rows.index, object)
    if "technology" in mapped.ruled_out:
        return signs
    if mapped.header("freq") and (unsure := ~(rows.freq_mhz <= bands.HIGHEST_MHZ)).any() and not unsure.all():
        numbers = to_numbers(table.frame[mapped.header("freq")][unsure]).values
        high = map_distinct(
            numbers, lambda mhz: (mhz or 0) > bands.HIGHEST_MHZ and math.isnan(bands.uarfcn_mhz(mhz)), bool
        )
        signs[numbers.index[high & (numbers < 1e5)]] = ABOVE_BANDS

    marked = {
        h: _MARKS[w]
        for h in table.columns
        for w in headers.words(h)
        if w in _MARKS and h not in mapped.ignored
    }
    marked |= {h: "CDMA" for q in ("uarfcn", "cdma_channel") if (h := mapped.header(q))}
    if "CDMA" in marked.values():
        marked |= {h: "GSM" for h in table.columns if "arfcn" in headers.words(h) and h not in marked}
    if len(set(marked.values())) > 1:
        ours = np.zeros(len(rows), bool)
        for header, name in marked.items():
            filled = map_distinct(
                table.texts(header), lambda text: text.lower() not in (*BLANKS, "0", "-1"), bool
            )
            if name == "CDMA":
                ours = ours | filled
            else:
                signs = signs.mask(filled, name)
        signs = signs.mask(ours & (signs != ABOVE_BANDS), "")

    if FOLDER in table.columns and FOLDER not in mapped.ignored:
        named = map_distinct(table.texts(FOLDER), _in_folders)
        ours = map_distinct(named, bands.technology_kind) == "cdma"
        rows["technology"] = rows.technology.mask((rows.technology == "") & ours, named)
        signs = signs.mask((named != "") & ~ours, named)
    return signs


def _in_folders(path: str) -> str:
    return next((name for name in reversed(path.split(" > ")) if bands.names_technology(name)), "")
