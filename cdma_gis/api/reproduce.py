"""The dissertation's figures and tables, as a folder."""

from pathlib import Path
from typing import Any

from cdma_gis.common.progress_bar import shows_progress
from cdma_gis.common.staging import staged_folder, write_summary
from cdma_gis.common.types import ProgressLike, StrPath
from cdma_gis.export.dissertation.conditions import SOURCE
from cdma_gis.export.dissertation.figures import FIGURES
from cdma_gis.export.dissertation.printed_tables import tables


@shows_progress
def reproduce_dissertation(
    out: StrPath,
    *,
    overwrite: bool = False,
    progress: ProgressLike = None,
) -> dict[str, Any]:
    """Redraw the dissertation's Figures 3.1 to 3.14 and 4.1 to 4.6 as PNG, and write its tables as CSV. Each table
    has the printed values beside the computed ones.

    Parameters
    ----------
    out
        The folder to write.
    overwrite
        Whether an earlier result at `out` may be replaced.
    progress
        Called with a stage's name and its share done, from 0 to 1; an exception from it cancels the work. By
        default a terminal or a notebook shows a bar, and False turns that off.

    Returns
    -------
    dict
        The content of `summary.json`, which holds the captions and the tables' rows.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> summary = cg.reproduce_dissertation("dissertation")  # doctest: +SKIP
    """
    computed = tables()
    captions = {figure.file_name: figure.caption.replace("\n", ". ") for figure in FIGURES}
    with staged_folder(Path(out), overwrite, [*captions, *computed]) as stage:
        for name, table in computed.items():
            table.write(stage / name)
        for done, figure in enumerate(FIGURES, 1):
            figure.write(stage / figure.file_name)
            if progress:
                progress("Drawing figures", done / len(FIGURES))
        rows = {name: table._asdict() for name, table in computed.items()}
        return write_summary(stage, "dissertation", {"source": SOURCE, "figures": captions, "tables": rows})
