"""Reading the points' positions, when some rows may lack one."""

import numpy as np
import pandas as pd

from cdma_gis.common.errors import counted, some
from cdma_gis.common.types import Array, CrsLike
from cdma_gis.tables.positions import POSITION_ADVICE, has_positions, locate
from cdma_gis.tables.user_table import UserTable


def positions_or_blanks(table: UserTable, rows: pd.Index, crs: CrsLike | None) -> tuple[Array, Array]:
    """The longitude and latitude of these rows. A bad one gets NaN and a warning, unless all are bad."""
    if not has_positions(table):
        raise table.missing_error("positions", POSITION_ADVICE)
    found = locate(table, crs)
    places = pd.DataFrame({"lon": found.lon, "lat": found.lat}, table.frame.index)
    places = places.drop(index=found.faults.index).reindex(rows)
    unplaced = rows[np.isnan(places.lon.to_numpy())]
    faults = found.faults.reindex(unplaced, fill_value="no position")
    if len(faults) == len(rows):
        table.raise_first_fault(faults)
    if len(faults):
        table.notes.add(
            "unplaced-points",
            f"{table.name}: the results are blank in {counted(len(faults), 'row')} without a usable position: "
            f"{some(f'row {row} ({fault})' for row, fault in faults.items())}.",
        )
    return places.lon.to_numpy(), places.lat.to_numpy()
