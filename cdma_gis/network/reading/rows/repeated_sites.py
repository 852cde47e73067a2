"""Site ids that start again in each region or controller, and the column that tells those sites apart."""

import pandas as pd

from cdma_gis.common.errors import counted, some
from cdma_gis.network.reading.columns.mapping import MappedTable, is_own_export, is_unmapped
from cdma_gis.network.reading.rows.ids import ONE_SITE_M, number_places
from cdma_gis.network.reading_record import ReadingRecord
from cdma_gis.tables import headers

_SLIPS = 0.02  # the share of the sites whose ids or positions may simply be mistyped


def tell_sites_apart(mapped: MappedTable, rows: pd.DataFrame, notes: ReadingRecord) -> pd.DataFrame:
    """Where many site ids stand at distant places, lengthen them by a column that parts just those places."""
    header = mapped.header("site_id")
    if header is None or "site_id" in mapped.named or is_own_export(mapped.table):
        return rows
    placed = rows[rows.lon.notna() & (rows.site_id != "")]
    places = number_places(placed, placed.site_id, ONE_SITE_M)
    repeated = placed.site_id[places > 0].unique()
    if len(repeated) <= _SLIPS * placed.site_id.nunique():
        return rows
    masts = places.groupby([placed.site_id, places]).ngroup()
    # Any column might set a single site apart by chance.
    regions = _region_columns(mapped, masts.nunique()) if len(repeated) > 1 else []
    for other in (*regions, *_name_columns(mapped)):
        ids = _lengthened(rows.site_id, mapped.table.texts(other).loc[rows.row])
        own = ids[placed.index]
        split_masts = (own.groupby(masts).nunique() > 1).sum()
        spread_sites = own[number_places(placed, own, ONE_SITE_M) > 0].nunique()
        if split_masts + spread_sites <= min(_SLIPS * masts.nunique(), len(repeated) / 2):
            notes.add(
                "site-ids-repeat",
                f"site_id: from '{other}' and '{header}' together, as in {own.iloc[0]}, since '{header}' alone "
                f"puts {counted(len(repeated), 'id')} ({some(repeated)}) at places over {ONE_SITE_M} m apart.",
                keys=["network.columns.site_id"],
            )
            return rows.assign(site_id=ids)
    return rows


def _region_columns(mapped: MappedTable, masts: int) -> list[str]:
    """The operator's and the unread columns that have fewer values than there are masts, the coarsest first."""
    table = mapped.table
    unread = [
        header for header in table.columns if is_unmapped(mapped, header) and not headers.meaning(header)
    ]
    counts = {
        header: table.texts(header).nunique() for header in (mapped.header("operator"), *unread) if header
    }
    return [header for header in sorted(counts, key=counts.__getitem__) if 1 < counts[header] < masts]


def _name_columns(mapped: MappedTable) -> list[str]:
    """The other columns that may name sites."""
    names = [*(column.header for column in mapped.alternatives.get("site_id", [])), mapped.header("name")]
    return [header for header in names if header and header != mapped.header("sector_id")]


def _lengthened(site_ids: pd.Series, regions: pd.Series) -> pd.Series:
    """The site ids with their region in front. An id that was written back into the table has it already."""
    joined = [
        f"{region}-{site}" if site and region and not site.startswith(f"{region}-") else site
        for region, site in zip(regions, site_ids, strict=True)
    ]
    return pd.Series(joined, site_ids.index, object)
