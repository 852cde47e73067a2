"""The patterns that a network's sectors name, and what the user should know of them."""

import functools
from typing import Any

import numpy as np

from cdma_gis.antennas.library import AntennaLibrary, PatternChoice
from cdma_gis.antennas.pattern import AntennaPattern, describe_pattern
from cdma_gis.common.errors import counted, some
from cdma_gis.common.notes import Note
from cdma_gis.engine.transmitters import SectorColumns
from cdma_gis.network.network import Network
from cdma_gis.scenario.fingerprints import fingerprint
from cdma_gis.scenario.scenario import Scenario
from cdma_gis.studies.prepared import Study


def library_of(scenario: Scenario, network: Network) -> AntennaLibrary:
    """The library of pattern files that the network's antennas are looked up in."""
    settings = scenario.propagation
    return AntennaLibrary(network.settings.antenna_dir, settings.antenna_mirror, settings.splat_ratio)


def note_antennas(study: Study, columns: SectorColumns) -> None:
    """Record the patterns in use, and warn of antennas that lack a file, a gain, an azimuth or a vertical pattern."""
    notes = study.notes
    ids = columns["sector_id"]
    omni = np.isnan(columns["azimuth"])
    measured = columns["choice"].astype(bool)
    directional = _note_choices(study, columns)
    if without_file := sorted(set(columns["antenna"][~measured].tolist()) - {""}):
        notes.add(
            "no-pattern-file",
            f"The antenna column names {counted(len(without_file), 'model')} ({some(without_file)}) but no "
            "file, so the parametric pattern is used. Give the folder of their pattern files.",
            keys=["network.antenna_dir"],
        )
    if (gainless := columns["gainless"]).any():
        gains = some(f"{gain:g}" for gain in dict.fromkeys(columns["peak_dbi"][gainless].tolist()))
        notes.add(
            "no-gain",
            f"{counted(gainless.sum(), 'sector')} with an antenna but no gain, in the table or a pattern "
            f"file, got {gains} dBi. Fill in gain_dbi.",
            sectors=ids[gainless],
        )
    if (aimless := omni & directional).any():
        notes.add(
            "aimless-sectors",
            f"{counted(aimless.sum(), 'sector')} with a directional pattern but no azimuth face north: "
            f"{some(ids[aimless])}.",
            sectors=ids[aimless],
        )
    tilted = (columns["etilt_deg"] != 0) | (columns["mtilt_deg"] != 0)
    if (untilted := np.isnan(columns["vbw_deg"]) & ~measured & tilted & omni).any():
        notes.add(
            "idle-tilt",
            f"The tilt of {counted(untilted.sum(), 'omni')} ({some(ids[untilted])}) has no effect, for "
            "want of a vertical pattern. Give vbw_deg.",
            sectors=ids[untilted],
        )


@functools.lru_cache(4096)
def _fingerprint(pattern: AntennaPattern) -> str:
    return fingerprint([pattern.horizontal_db.round(3), pattern.vertical_db.round(3), pattern.gain_dbi])


def _note_choices(study: Study, columns: SectorColumns) -> Any:
    """Record each pattern in use, with its notes. Returns the mask of the rows that have a directional one."""
    users: dict[int, list[int]] = {}
    for row, choice in enumerate(columns["choice"].tolist()):
        if choice:
            users.setdefault(id(choice), []).append(row)
    directional = np.zeros(len(columns["choice"]), bool)
    noted = dict[str, tuple[Note, list[int]]]()
    used: dict[tuple[str, str], dict[str, Any]] = {}
    picked = 0
    untilted = 0
    for rows in users.values():
        chosen: PatternChoice = columns["choice"][rows[0]]
        name = columns["antenna"][rows[0]]
        pattern = chosen.pattern
        directional[rows] = np.ptp(pattern.horizontal_db) > 6
        study.notes.sources += chosen.sources
        entry = used.setdefault(
            (name, pattern.name), {"antenna": name, **describe_pattern(pattern), "sectors": 0}
        )
        entry["sectors"] += len(rows)
        entry["fingerprint"] = _fingerprint(pattern)
        for note in chosen.notes:
            noted.setdefault(note.text, (note, []))[1].extend(rows)
        if chosen.among > 1:
            picked += len(rows)
            untilted += len(rows) * bool(columns["etilt_deg"][rows[0]] == 0 and pattern.nominal_tilt_deg)
    for _, (note, rows) in sorted(noted.items()):
        study.notes.add(note.code, note.text, sectors=columns["sector_id"][sorted(rows)], keys=note.keys)
    if used:
        study.understood["antennas"] = [entry for _, entry in sorted(used.items())]
    if picked:
        study.notes.add(
            "antenna-library",
            f"The frequency and the electrical tilt pick the pattern of {counted(picked, 'sector')}."
            + f" {untilted:,} with no tilt got the least tilted one." * bool(untilted),
        )
    return directional
