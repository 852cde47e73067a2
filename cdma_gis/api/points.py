"""`at_points` and `point`: results at given places, without a map."""

import numbers
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import geopandas as gpd
import numpy as np
import pandas as pd

from cdma_gis.api.arguments import LinkBudget, ScenarioLike
from cdma_gis.api.finished_runs import RunLike, as_result
from cdma_gis.common.csv import write_csv
from cdma_gis.common.earth import WGS84
from cdma_gis.common.errors import InputError, some
from cdma_gis.common.notes import Strict, obeys_strict
from cdma_gis.common.progress_bar import shows_progress
from cdma_gis.common.staging import staged_file
from cdma_gis.common.types import Array, CrsLike, ProgressLike, StrPath, TableLike, no_progress
from cdma_gis.common.vector_layers import write_layer
from cdma_gis.engine.running.executors import open_executor
from cdma_gis.network.edits.changes import SectorChanges
from cdma_gis.scenario.document import STUDY_SECTIONS
from cdma_gis.scenario.scenario import Scenario, to_document
from cdma_gis.studies.comparison.differences import changed_settings, flat_settings
from cdma_gis.studies.points.placing import positions_or_blanks
from cdma_gis.studies.points.study import evaluate_points, link_budget
from cdma_gis.studies.preparation import as_scenario, prepare, without_stated_load
from cdma_gis.studies.prepared import Study, WarningIssuer
from cdma_gis.tables.containers import read_table
from cdma_gis.tables.positions import blank_where

_KEYS_OUTSIDE_LINK_BUDGET = (
    *(f"{name}." for name in ("grid", "grades", "output", "simulation", *STUDY_SECTIONS)),
    "system.power_used_pct",
)


@obeys_strict
@shows_progress
def at_points(
    scenario: ScenarioLike,
    points: TableLike | gpd.GeoSeries | Array | Sequence[Sequence[float]],
    *,
    crs: CrsLike | None = None,
    out: StrPath | None = None,
    overwrite: bool = False,
    threads: int | None = None,
    progress: ProgressLike = None,
    strict: Strict = False,
) -> gpd.GeoDataFrame:
    """Add the server, L_k, the pilot and each service's load and verdict to a table of points.

    Parameters
    ----------
    scenario
        A `Scenario`, or a network, a frame or a path to take with every default.
    points
        A GeoDataFrame, a table with positions, a file of either, or (lon, lat) pairs in degrees. A row
        without a usable position stays, with blank results and the warning `unplaced-points`.
    crs
        The coordinate system of points that do not say.
    out
        A .csv or .gpkg to write as well.
    overwrite
        Whether an earlier result at `out` may be replaced.
    threads
        How many to compute on. Default: one for each core.
    progress
        Called with a stage's name and its share done, from 0 to 1; an exception from it cancels the work. By
        default a terminal or a notebook shows a bar, and False turns that off.
    strict
        True makes any warning an `InputError`, before anything is written. A list of codes allows those
        alone.

    Returns
    -------
    GeoDataFrame
        A row for each point and carrier, under the points' own index. `rscp` is in dBm and `ecio` in dB. A
        column of the points' that has one of our names gets the suffix `_input`.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=5, lat=52, radius_m=1000)
    >>> cg.at_points(network, [(5.001, 52.002), (None, None)]).server.notna().tolist()
    [True, False]
    """
    if out is not None and Path(out).suffix.lower() not in (".csv", ".gpkg"):
        raise InputError(f"Cannot write the points as '{out}'. End the name in .csv or .gpkg.")
    study = prepare(as_scenario(scenario))
    if isinstance(points, gpd.GeoSeries):
        points = gpd.GeoDataFrame(geometry=points)
    elif isinstance(points, np.ndarray | list | tuple):
        if not isinstance(points, np.ndarray):
            points = np.array([(None, None) if pair is None else pair for pair in points], object)
        if np.ndim(points) != 2 or np.shape(points)[1] != 2:
            raise InputError(f"points has the shape {np.shape(points)}. Give pairs, as [(lon, lat), ...].")
        points = pd.DataFrame(points, columns=["x", "y"] if crs else ["lon", "lat"]).infer_objects()
    if isinstance(points, pd.DataFrame):
        table = read_table(points.reset_index(drop=True))
        # the table leaves out rows of NULLs
        given = points
        rows = pd.Index(range(1, len(points) + 1))
    else:
        table = read_table(points)
        given = table.frame.reset_index(drop=True)
        rows = table.frame.index
    lon, lat = positions_or_blanks(table, rows, crs)
    study.notes.add_read(table)
    if not isinstance(given, gpd.GeoDataFrame):
        places = blank_where(np.isnan(lon), np.asarray(gpd.points_from_xy(lon, lat)))
        given = gpd.GeoDataFrame(given, geometry=gpd.array.from_shapely(places), crs=WGS84)
    with open_executor(threads, None) as executor:
        found = evaluate_points(study, lon, lat, executor, progress or no_progress)
    WarningIssuer(study)()
    given = given.iloc[found.index].rename(columns={name: f"{name}_input" for name in found.columns})
    result = given.assign(**{name: values.array for name, values in found.items()})
    if out is not None:
        with staged_file(Path(out), overwrite) as stage:
            if stage.suffix.lower() == ".csv":
                place = (
                    {}
                    if {"lon", "lat"} <= set(result)
                    else {"lon": lon[found.index], "lat": lat[found.index]}
                )
                write_csv(result.drop(columns=result.geometry.name).assign(**place), stage)
            else:
                write_layer(result, stage, "points", FID="gpkg_row")
    return result


@obeys_strict
def point(
    scenario: ScenarioLike,
    *,
    lon: float,
    lat: float,
    powers: RunLike | None = None,
    strict: Strict = False,
) -> LinkBudget:
    """Compute the link budget at one place: the server, the strongest interferers, the services and the terrain
    profile.

    Parameters
    ----------
    scenario
        A `Scenario`, or a network, a frame or a path to take with every default.
    lon
        The longitude, in degrees of WGS 84.
    lat
        The latitude, in degrees of WGS 84.
    powers
        A capacity run of this network, whose solved powers to use in place of the stated loads. If it was
        solved with other settings, a warning names them.
    strict
        True makes any warning an `InputError`, before anything is written. A list of codes allows those
        alone.

    Returns
    -------
    dict
        The budget on the carrier that serves best, with the rest under `other_carriers`. Keys carry their
        units.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=5, lat=52, radius_m=1000)
    >>> cg.point(network, lon=5.001, lat=52.002)["services"]["voice"]["covered"]
    True
    """
    scenario = as_scenario(scenario)
    study = prepare(scenario) if powers is None else study_at_solved_powers(scenario, powers)
    budget = budget_at(study, lon, lat)
    WarningIssuer(study)()
    return budget


def budget_at(study: Study, lon: float, lat: float) -> LinkBudget:
    """Check a place in WGS 84, and compute its link budget with the study's notes."""
    for name, value, most in (("lon", lon, 180), ("lat", lat, 90)):
        if not isinstance(value, numbers.Real) or not abs(value) <= most:
            raise InputError(f"{name} = {value} is not from -{most} to {most}. Give WGS 84 degrees.")
    return cast(LinkBudget, link_budget(study, float(lon), float(lat)) | study.notes.to_json())


def study_at_solved_powers(scenario: Scenario, powers: RunLike) -> Study:
    """Prepare a study at the powers that a capacity run solved. Refuse if the network has changed since."""
    from cdma_gis.studies.capacity.solving import solved_in

    run = as_result(powers)
    network = scenario.load_network()
    if "solved_dbm" not in run.sectors:
        return prepare(scenario)  # a coverage run is at full power
    ids = _current_sector_ids(run.network.sectors, network.sectors)
    changes = SectorChanges(
        replace(run.network, sectors=run.network.sectors.assign(sector_id=ids)), network
    ).table()
    is_harmless = changes.column.isin(["geometry", "antenna", "site_id", "power_used_pct", "code"])
    edited = changes.sector_id[~is_harmless].unique()
    if len(edited):
        raise InputError(
            f"The powers were solved for another network: {some(edited)} changed since. Run capacity again."
        )
    table = run.sectors.set_axis(ids).loc[network.sectors.sector_id]
    solved = replace(network, sectors=network.sectors.assign(power_dbm=table.solved_dbm.to_numpy()))
    study = without_stated_load(prepare(scenario.replace(network=solved)))
    study.rules = replace(
        study.rules, solved=solved_in(study.rules, table, network.sectors.power_dbm.to_numpy())
    )
    if keys := _settings_changed_since(study, run.summary):
        study.notes.add(
            "different-powers",
            f"The powers were solved with other settings: {some(keys, 12)} changed since. This budget mixes "
            "the old powers with the new settings. Run capacity again.",
            keys=keys,
        )
    return study


def _settings_changed_since(study: Study, summary: dict[str, Any]) -> list[str]:
    """The keys in which a study differs from a run. Files go by their names, since a checksum is slow."""
    now = {"settings": to_document(study.scenario, in_force=True), "fingerprints": study.fingerprints}
    changed = changed_settings(summary | {"inputs": []}, now | {"inputs": []})
    stated = dict(flat_settings(to_document(study.scenario)))
    run_sections = {key.rpartition(".")[0] for key, _ in flat_settings(summary["settings"])}

    def is_later_default(key: str) -> bool:
        """Whether the run merely lacks a key that is now at its default, as runs of earlier releases do."""
        return changed[key]["before"] is None and key not in stated and key.rpartition(".")[0] in run_sections

    return [
        key for key in changed if not key.startswith(_KEYS_OUTSIDE_LINK_BUDGET) and not is_later_default(key)
    ]


def _current_sector_ids(then: pd.DataFrame, now: pd.DataFrame) -> Array:
    """The ids of a run's sectors, unless the same antennas now go by others, as made-up ids may."""
    keys = ["lon", "lat", "azimuth", "height_m", "carrier"]
    ids = then[keys].round(7).merge(now[[*keys, "sector_id"]].round(7), "left", keys).sector_id
    is_whole = len(ids) == len(then) and ids.notna().all() and ids.is_unique
    return np.asarray((ids if is_whole else then.sector_id).to_numpy(object))
