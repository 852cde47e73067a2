"""Checking a network before mapping it."""

import copy
import os
import textwrap
from pathlib import Path
from typing import Any

from cdma_gis.api.arguments import ScenarioLike
from cdma_gis.common.errors import InputError
from cdma_gis.common.notes import Notes, Strict, obeys_strict, warn
from cdma_gis.common.staging import staged_file
from cdma_gis.common.types import StrPath
from cdma_gis.export.network_files import check_format, write_network
from cdma_gis.network.network import Network
from cdma_gis.network.reading.check_report import NetworkReport, as_text
from cdma_gis.results.understood import input_descriptions
from cdma_gis.scenario.reader import read_scenario
from cdma_gis.scenario.scenario import Scenario


@obeys_strict
def check(
    source: ScenarioLike,
    *,
    export: StrPath | None = None,
    wedge_radius_m: float | None = None,
    overwrite: bool = False,
    strict: Strict = False,
) -> NetworkReport:
    """Report which column became what, the carriers and operators, and all that was assumed or left out.

    It gives every warning about the network that `coverage` gives before it maps. A scenario's rasters and
    pattern files are sampled too, and described under `understood`.

    Parameters
    ----------
    source
        A `Scenario`, a `Network`, a data frame, or the path of a scenario or site file.
    export
        A .csv, .gpkg or .shp to write the clean network to. It reads back as the same network, and a sector
        without a polygon is drawn as a wedge.
    wedge_radius_m
        Export every sector as a wedge of this radius, in metres.
    overwrite
        Whether `export` may be replaced.
    strict
        True makes any warning an `InputError`, before anything is written. A list of codes allows those
        alone.

    Returns
    -------
    NetworkReport
        Print it, or take its `to_dict()`.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=5, lat=52, radius_m=1000)
    >>> report = cg.check(network, strict=["default-values", "default-frequency"])
    >>> len(report.to_dict()["warnings"])
    2
    """
    target = None if export is None else Path(export)
    if wedge_radius_m is not None and (target is None or target.suffix.lower() == ".csv"):
        raise InputError("Wedges are drawn only into an exported .gpkg or .shp. Name one to export.")
    if target is not None:
        check_format(target)
    if not isinstance(source, Scenario):
        source = read_scenario(source) if isinstance(source, str | os.PathLike) else Scenario(network=source)
    network = source.load_network()
    # Numba comes with this, and would add to the memory that reading takes.
    from cdma_gis.studies.survey import survey_inputs

    understood, notes = survey_inputs(source, network)
    only_in_gpkg = {
        "serving": network.settings.serving != "polygons",
        "antenna_dir": network.settings.antenna_dir,
    }
    lost = [key for key, given in only_in_gpkg.items() if given]
    if target and target.suffix.lower() != ".gpkg" and lost:
        notes.add(
            "settings-not-exported",
            f"{target.name} holds the sectors alone. Give {' and '.join(lost)} again to read it back, or export .gpkg.",
            keys=[f"network.{key}" for key in lost],
        )
    warn(notes)
    if target is not None:
        written = [target]
        if target.suffix.lower() == ".shp":
            written.append(target.with_name(f"{target.stem}_sites{target.suffix}"))
        for path in written:
            if path.exists() and any(read.exists() and path.samefile(read) for read in network.sources):
                raise InputError(f"{path} is an input, and exporting would replace it. Choose another name.")
        with staged_file(target, overwrite) as stage:
            write_network(network, stage, wedge_radius_m)
    return _CheckReport(network, None if target is None else str(target), understood, notes)


class _CheckReport(NetworkReport):
    """A network's report, with the check's notes and what it found in the scenario's rasters and patterns."""

    def __init__(
        self, network: Network, exported: str | None, understood: dict[str, Any], notes: Notes
    ) -> None:
        super().__init__(network, exported)
        self._understood = understood
        self._notes = notes

    def to_dict(self) -> dict[str, Any]:
        understood = {"understood": copy.deepcopy(self._understood)} if self._understood else {}
        return super().to_dict() | self._notes.to_json() | understood

    def __str__(self) -> str:
        return report_text(self.to_dict(), with_warnings=True)

    __repr__ = __str__


def report_text(report: dict[str, Any], with_warnings: bool) -> str:
    """Format a check's report as text: the network first, and then its rasters and patterns."""
    rows = [
        textwrap.fill(f"{heading}: {text}", 108, initial_indent="  - ", subsequent_indent="    ")
        for heading, text in input_descriptions(report.get("understood", {}))
    ]
    return "\n".join([as_text(report, with_warnings), *(["", "Rasters and patterns", *rows] if rows else [])])
