"""The notes of a study whose model has a local correction."""

from pathlib import Path

import numpy as np

from cdma_gis.common.errors import counted, some
from cdma_gis.engine.correction import LocalCorrection
from cdma_gis.studies.prepared import Study


def note_local_part(study: Study, correction: LocalCorrection, source: object) -> None:
    """Note which sectors get their own correction, and which have lost it."""
    ids = study.network.sectors.sector_id.to_numpy()
    notes = study.notes
    own = np.zeros(len(ids), bool)
    for transmitters in study.carriers.values():
        own[transmitters.sectors["row"]] = correction.sector_indices(transmitters) >= 0
    if isinstance(source, Path) and source not in notes.sources:
        notes.sources.append(source)
    if not own.any():
        notes.add(
            "local-unmatched",
            f"No sector has the id and position of one that the model was calibrated with "
            f"({some(correction.part.sector_ids)}), so all get only the shared part of its local correction. Use the same "
            "site file, or calibrate again with this one.",
        )
        return
    known = set(correction.sector_ids.tolist())
    moved = [name for name in ids[~own] if name in known]
    notes.add(
        "local-part",
        f"The model is corrected along the roads driven. The sites of {counted(int(own.sum()), 'sector')} of "
        f"{len(own):,} were measured; any others get only the part that all share."
        + (f" So do those that have moved since: {some(moved)}." if moved else ""),
        sectors=moved,
    )
