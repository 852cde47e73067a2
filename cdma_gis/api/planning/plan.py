"""`Plan`: editing a network while its map follows."""

import numbers
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import geopandas as gpd
import pandas as pd

from cdma_gis.api.arguments import LinkBudget, ScenarioLike
from cdma_gis.api.finished_runs import RunLike
from cdma_gis.api.fixed_grid import note_sites_outside, on_grid, prepare_like
from cdma_gis.api.map_runs import full_summary
from cdma_gis.api.planning.holes import holes
from cdma_gis.api.points import budget_at
from cdma_gis.api.result import Result
from cdma_gis.common.errors import InputError
from cdma_gis.common.html_view import html_view
from cdma_gis.common.notes import Note, Notes, Strict, obeys_strict, refuse_if_strict, strictly, warn
from cdma_gis.common.progress_bar import reporting
from cdma_gis.common.provenance import Provenance
from cdma_gis.common.types import ProgressLike, StrPath, TableLike
from cdma_gis.export.plan_file import PlanDocument, read_plan, write_plan
from cdma_gis.export.scenario_folder import save_scenario_folder
from cdma_gis.network.edits.change_lists import read_change_list
from cdma_gis.network.edits.changes import SectorChanges
from cdma_gis.network.edits.edit import Edit
from cdma_gis.network.edits.history import EditHistory
from cdma_gis.network.network import Network, network_of
from cdma_gis.network.reading.reader import read_without_warning, sector_table_of
from cdma_gis.network.reading.replacing import carrier_selector, read_in_place_of
from cdma_gis.network.sector_table import SectorTable
from cdma_gis.network.source_keys import source_keys_of, with_keys
from cdma_gis.network.writing.edited_tables import edited_frames
from cdma_gis.network.writing.work_order import work_order
from cdma_gis.network.writing.write_back import changed_files, has_files, write_back
from cdma_gis.rasters.census import RasterCensus
from cdma_gis.scenario.scenario import Scenario
from cdma_gis.studies.comparison.load import note_load_not_counted
from cdma_gis.studies.planning.live_map import LiveMap, MapSnapshot
from cdma_gis.studies.preparation import as_scenario, prepare, with_network
from cdma_gis.studies.prepared import Study, check_ground_under_new_masts
from cdma_gis.studies.workload import Workload

_GRID_NOTE_CODES = ("chosen-grid", "coarse-pixels", "different-ground", "sites-outside-grid")


class Plan:
    """A network to edit, with a map that follows each edit at once.

    A plan is a baseline and a list of edits. `save` keeps it in one file, and `Plan.open` resumes it. No edit
    touches a file, and one that is refused leaves the plan as it was.

    Parameters
    ----------
    scenario
        A `Scenario`, a network, a frame or a path. Its files are read once.
    like
        A run whose grid to take. Otherwise the scenario's own grid is fixed.
    threads
        How many to compute on. By default, one for each core.
    progress
        Called with a stage's name and its share done, from 0 to 1; an exception from it cancels the work. By
        default a terminal or a notebook shows a bar, and False turns that off.
    strict
        True makes any warning an `InputError`, and a list of codes allows those alone. After an edit that
        brings a warning, the plan is neither mapped nor saved until that is undone or mended.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> network = cg.hexagonal_network(cg.theory.HexNetwork(rings=1), lon=5, lat=52, radius_m=1000)
    >>> scenario = cg.Scenario(network=network, grid=cg.Grid(resolution_m=250))
    >>> plan = cg.Plan(scenario)
    >>> plan.change(network.sectors.sector_id[0], height_m=45)
    >>> plan.changes.column.tolist()
    ['height_m']
    >>> gained_km2 = plan.gains()["voice"]["served_gained_km2"]
    >>> plan.undo()
    >>> len(plan.work_order())
    0
    """

    _initial_study: Study  # of the network as the plan found it, on the plan's grid
    _study: Study
    _history: EditHistory
    _map: LiveMap
    _threads: int | None
    _progress: ProgressLike
    _strict: Strict
    _map_notes: Notes  # of the last map
    _file: Path | None  # where it was last saved

    @obeys_strict
    def __init__(
        self,
        scenario: ScenarioLike,
        *,
        like: RunLike | None = None,
        threads: int | None = None,
        progress: ProgressLike = None,
        strict: Strict = False,
    ) -> None:
        first = prepare_like(as_scenario(scenario), like)
        table = sector_table_of(first.network)
        self._start(first, PlanDocument(first.scenario, EditHistory(table, table)), threads, progress, strict)

    @classmethod
    @obeys_strict
    def open(
        cls,
        path: StrPath,
        *,
        threads: int | None = None,
        progress: ProgressLike = None,
        strict: Strict = False,
    ) -> Self:
        """Resume a plan, with its baseline, its edits and its proposals.

        Parameters
        ----------
        path
            The file that `save` wrote. The site table that the plan came from is not needed.
        threads, progress, strict
            As for `Plan`.

        Returns
        -------
        Plan
            The plan as it was saved.
        """
        plan = cls._of(read_plan(Path(path)), threads, progress, strict)
        plan._file = Path(path).resolve()
        return plan

    def change(self, sector_id: str, /, **values: Any) -> None:
        """Give a sector new values. Its wedge moves and turns with it, and what its table leaves blank follows.

        Parameters
        ----------
        sector_id
            The sector, on the air or not.
        values
            Any of the network's columns, in the units of their names. `etilt_deg` is the whole electrical tilt, with
            the part that a pattern file holds. None gives a value its default, and `azimuth=None` makes an omni.
        """
        self._edit([{"do": "change", "sector": sector_id, "values": values}])

    def change_antenna(self, sector_id: str, /, **values: Any) -> None:
        """Give new values to every sector on one antenna, whatever its carrier.

        Parameters
        ----------
        sector_id
            Any sector of the antenna. The others have its site, operator, position, height and azimuth.
        values
            As for `change`.
        """
        self._edit([{"do": "change", "sector": sector_id, "values": values, "antenna": True}])

    def move_site(self, site_id: str, *, lon: float, lat: float) -> None:
        """Move a site with its sectors and their wedges. Service areas stay where they are.

        Parameters
        ----------
        site_id
            The site.
        lon, lat
            Its new place, in degrees of WGS 84.
        """
        self._edit([{"do": "move_site", "site": site_id, "lon": lon, "lat": lat}])

    def add_site(self, site_id: str, *, lon: float, lat: float, like: str, **values: Any) -> None:
        """Add a site with copies of another's sectors and wedges.

        Parameters
        ----------
        site_id
            The new site's name.
        lon, lat
            Its place, in degrees of WGS 84.
        like
            The site to copy.
        values
            As for `change`, for all its sectors.
        """
        self._edit(
            [{"do": "add_site", "site": site_id, "lon": lon, "lat": lat, "like": like, "values": values}]
        )

    def switch_site(self, site_id: str, on: bool) -> None:
        """Take a site off the air, or put it on.

        Parameters
        ----------
        site_id
            The site.
        on
            True brings back the sectors that its table has on the air, or all of them if it has none.
        """
        self._edit([{"do": "switch", "site": site_id, "on": on}])

    def switch_sector(self, sector_id: str, on: bool) -> None:
        """Take a sector off the air, or put it on.

        Parameters
        ----------
        sector_id
            The sector, which may be inactive in its table.
        on
            True or False.
        """
        self._edit([{"do": "switch", "sector": sector_id, "on": on}])

    def apply(self, changes: TableLike) -> None:
        """Make a list of changes, as one edit.

        Parameters
        ----------
        changes
            The optimiser's `changes`, some of its rows, or the path of `changes.csv`. Any other table needs
            `sector_id` or `source_id`, and columns such as `new_etilt_deg` or `etilt_deg`. A blank changes nothing.
        """
        notes = Notes()
        edits = read_change_list(changes, self._history.table, notes)
        self._refuse_if_strict(notes)
        self._edit(edits)
        self._warn(notes)

    def set_network(self, network: Network | pd.DataFrame) -> None:
        """Replace the whole network, as one edit. Only the sectors that differ, by their ids, are computed.

        Parameters
        ----------
        network
            What `read_network` gave, a changed copy of `network.sectors`, or your own table as a frame. That is read
            as the plan's was, with the same `where`, `columns` and `defaults`.
        """
        self._adopt(self._history.with_table(self._table_of(network)), is_edit=True)

    def undo(self) -> None:
        """Take back the last edit."""
        self._adopt(self._history.back())

    def redo(self) -> None:
        """Make the edit again that was last taken back."""
        self._adopt(self._history.forward())

    def edited_table(self) -> pd.DataFrame:
        """Return your own sector table with the edits in it: every row, in its order, under its headers and in its
        units.

        New sectors come last, and a column is added only for an edit that had none. Read with the same settings, it
        gives the plan's map; a warning says if it would not.

        Returns
        -------
        pandas.DataFrame
            The table.
        """
        notes = Notes()
        (frame,) = edited_frames(self._history.table, notes, alone=True).values()
        self._warn(notes)
        return frame

    def edited_tables(self) -> dict[str, pd.DataFrame]:
        """Return the edited tables of a network that has several, each under its key: `sites`, `sectors` or `cells`.

        An edit goes into the table that has a column for it, so a site's move is in the table of sites.

        Returns
        -------
        dict of DataFrame
            The tables, by key.
        """
        notes = Notes()
        frames = edited_frames(self._history.table, notes)
        self._warn(notes)
        return frames

    def work_order(self) -> pd.DataFrame:
        """List each sector that differs from the baseline, with old and new values in your table's units.

        A value under your header `Tilt` is in `old_Tilt` and `new_Tilt`, which are blank where it stays.

        Returns
        -------
        pandas.DataFrame
            The changed sectors.
        """
        return work_order(self._history.baseline, self._history.table)

    def save(self, path: StrPath, *, overwrite: bool = False) -> None:
        """Save the plan as one file, which `Plan.open` resumes and any command takes as its input.

        Parameters
        ----------
        path
            Such as `north.plan.gpkg`. Rasters and pattern files stay where they are; those under its folder move
            with it.
        overwrite
            Replace a file of that name. The plan's own file is replaced without it.
        """
        path = Path(path)
        self._check_before_writing()
        write_plan(self._document(), path, overwrite or path.resolve() == self._file)
        self._file = path.resolve()

    def write_back(self) -> dict[Path, Path]:
        """Write the edits into the files that the network was read from: all of them, or none.

        A copy of each file is kept beside it, and the result gives each file's copy. They may be CSV files,
        GeoPackages, shapefiles or GeoJSON. The plan goes on from the files as written, with the same baseline.

        Returns
        -------
        dict of Path
            The copy of each file that was written.
        """
        self._check_before_writing()
        copies = write_back(self._history.table)
        if copies:
            self.set_network(read_without_warning(self._history.table.source.settings))
        return copies

    def changed_sources(self) -> list[Path]:
        """List the network's files whose tables have changed since the plan read them, or are gone.

        Returns
        -------
        list of Path
            Those files.
        """
        return changed_files(self._history.table.source)

    def replay(self, network: Network | pd.DataFrame | None = None) -> list[str]:
        """Make the plan's edits on a newer network, which becomes the baseline. Returns why any was refused.

        Parameters
        ----------
        network
            As for `set_network`. By default, the plan's own files are read again.

        Returns
        -------
        list of str
            A sentence for each edit that was refused.
        """
        source = self._history.table.source
        if network is None and not has_files(source):
            raise InputError(
                "This network came from a data frame, and has no file to read again. Give the new frame."
            )
        history, refused = self._history.replayed_on(
            self._table_of(read_without_warning(source.settings) if network is None else network)
        )
        self._restart(history)
        return refused

    def choose_carrier(self, carrier: str | float | None) -> None:
        """Map another carrier of the same table, with the same baseline and edits.

        Parameters
        ----------
        carrier
            Its label or its frequency in MHz, as for `network.carrier`. None maps them all.
        """
        self._restart(self._history.with_each_table(carrier_selector(self._history.table, carrier)))

    def coverage(self) -> Result:
        """Map the plan as it now stands, in memory. Later edits do not change the result.

        Returns
        -------
        Result
            As `cdma_gis.coverage` gives it.
        """
        return self._ensure_mapped()[1]

    def point(self, *, lon: float, lat: float) -> LinkBudget:
        """Compute the link budget at one place, as `cdma_gis.point` does.

        Parameters
        ----------
        lon
            The longitude, in degrees of WGS 84.
        lat
            The latitude, in degrees of WGS 84.

        Returns
        -------
        dict
            The budget on the carrier that serves best, with the rest under `other_carriers`. Keys carry their
            units.
        """
        study = _with_own_notes(self._study)
        budget = budget_at(study, lon, lat)
        self._refuse_if_strict(study.notes)
        return budget

    def holes(
        self, service: str | None = None, *, carrier: str | None = None, most: int = 50
    ) -> gpd.GeoDataFrame:
        """List the patches where a service is not served, as `cdma_gis.holes` does.

        Parameters
        ----------
        service
            Its name. Default: the least demanding service.
        carrier
            The one carrier to look at. By default a hole is where no carrier or operator serves.
        most
            The most patches to return.

        Returns
        -------
        GeoDataFrame
            Each row has `area_km2`, the `cause` and its `verdict` in words, the `sectors` that contend for the
            patch or border it, and its deepest point and `bounds` in WGS 84.
        """
        snapshot, result = self._ensure_mapped()
        summary = result.summary | {"layers": [layer.to_json() for layer in snapshot.layers]}
        whole = Result(summary, {"sectors": result.sectors}, lambda: result.network, snapshot.arrays)
        return holes(whole, service, carrier=carrier, most=most)

    def gains(self, *, within_m: float | None = None) -> dict[str, dict[str, float]]:
        """Measure each service's shares of the map in the baseline and now, and the served ground gained and lost.

        Parameters
        ----------
        within_m
            Count only the zone this near a changed sector, where it stands or stood. The figures are then those of
            served ground, and `zone_km2`.

        Returns
        -------
        dict
            The figures by service. Keys end in their unit: `_pct` of the map, or `_km2`.
        """
        old, before = self._baseline
        new, after = self._ensure_mapped()
        gains = {}
        if within_m is not None:
            if not isinstance(within_m, numbers.Real) or not within_m > 0:
                raise InputError(f"within_m = {within_m!r}: give a distance in metres, above 0.")
            networks = self._baseline_network, self._study.network
            changed = zip(networks, SectorChanges(*networks).rows, strict=True)
            places = pd.concat([network.sectors.loc[rows, ["lon", "lat"]] for network, rows in changed])
            return self._map.zone_gains(old, new, places.lon.to_numpy(), places.lat.to_numpy(), within_m)
        for name, now in after.summary["services"].items():
            gained_km2, lost_km2 = self._map.served_changes_km2(old, new, name)
            gains[name] = _shares_before_and_after(before.summary["services"][name], now)
            gains[name] |= {"served_gained_km2": gained_km2, "served_lost_km2": lost_km2}
        return gains

    def set_baseline(self) -> None:
        """Make the plan as it now stands the baseline, from which `gains` and `changes` are measured."""
        self._baseline = self._ensure_mapped()
        self._baseline_network = self._study.network
        self._history = replace(self._history, baseline=self._history.table)

    def set_layers(self, layers: Sequence[str] | None) -> None:
        """Choose which layers the maps keep, as `output.layers` does. That is no edit, and `undo` leaves it.

        Parameters
        ----------
        layers
            The kinds of layer to keep, or None for the default.
        """
        scenario = self._initial_study.scenario
        first = replace(
            self._initial_study, scenario=scenario.replace(output=scenario.output.replace(layers=layers))
        )
        self._map.check_layers(with_network(first, self._study.network))
        self._initial_study = first
        self._adopt(self._history)

    def write(self, folder: StrPath, *, overwrite: bool = False) -> None:
        """Save `scenario.toml` with the edited network beside it, for any command to run.

        Parameters
        ----------
        folder
            The folder to write.
        overwrite
            Whether an earlier scenario there may be replaced.
        """
        self._check_before_writing()
        save_scenario_folder(self.scenario, folder, overwrite)

    @property
    def baseline(self) -> Result:
        """The map before any edit, or when `set_baseline` was last called."""
        return self._baseline[1]

    @property
    def scenario(self) -> Scenario:
        """The scenario with the edited network, on the plan's fixed grid."""
        return self._study.scenario

    @property
    def changes(self) -> pd.DataFrame:
        """The differences from the baseline: `sector_id`, `site_id`, `change`, and a `column`'s `old` and `new`
        value.
        """
        networks = self._baseline_network, self._study.network
        return with_keys(SectorChanges(*networks).table(), source_keys_of(*networks))

    @property
    def proposals(self) -> pd.DataFrame | None:
        """A list of changes to save with the plan, such as the optimiser's `changes`. `apply` takes its rows."""
        return self._proposals

    @proposals.setter
    def proposals(self, changes: pd.DataFrame | None) -> None:
        if not isinstance(changes, pd.DataFrame | None):
            raise InputError(
                f"A {type(changes).__name__} is no list of changes. Give the optimiser's `changes`."
            )
        self._proposals = changes

    def __repr__(self) -> str:
        return f"<Plan: {len(self._study.network.sectors):,} sectors, {self.changes.sector_id.nunique():,} changed>"

    def _repr_html_(self) -> str:
        grid = self._grid
        network = self._study.network
        rows = [
            ("Sectors on the air", f"{len(network.sectors):,}"),
            ("Sectors changed", f"{self.changes.sector_id.nunique():,}"),
            ("Grid", f"{grid.width:,} by {grid.height:,} pixels"),
        ]
        # Showing a plan computes nothing, so it cannot be slow or be refused.
        current = self._current[1].summary if self._current else None
        for name, before in self.baseline.summary["services"].items():
            now = (
                f"{current['services'][name]['served_pct']:.1f}% now"
                if current
                else "not mapped since the last edit"
            )
            rows.append((f"Served: {name}", f"{before['served_pct']:.1f}% in the baseline, {now}"))
        return html_view("Plan", rows, current["warnings"] if current else self._study.notes.texts("warning"))

    @classmethod
    def _of(
        cls,
        document: PlanDocument,
        threads: int | None = None,
        progress: ProgressLike = None,
        strict: Strict = False,
    ) -> Self:
        """Make a plan from the content of a plan's file."""
        plan = cls.__new__(cls)
        first = prepare(document.scenario.replace(network=network_of(document.history.baseline)))
        plan._start(first, document, threads, progress, strict)
        return plan

    def _start(
        self,
        first: Study,
        document: PlanDocument,
        threads: int | None,
        progress: ProgressLike,
        strict: Strict,
    ) -> None:
        """Fix the grid, map the baseline, and take on the document's edits. `first` is the baseline's study."""
        workload = Workload(first)
        self._grid = workload.grid
        self._progress = progress
        self._strict = strict
        self._initial_study = replace(first, scenario=on_grid(first.scenario, workload.grid))
        self._grid_notes = [note for note in first.notes if note.code in _GRID_NOTE_CODES]
        self._threads = threads
        self._map = LiveMap(first, workload, threads)
        self._warned = set(getattr(first.scenario.network, "warnings", ()))
        self._opened_document = document
        self._proposals = document.proposals
        self._file = None
        self._baseline_network = first.network
        self._adopt(EditHistory(document.history.baseline, document.history.baseline))
        self.set_baseline()
        if document.history.table is not document.history.baseline:
            self._adopt(document.history)
        self._history = document.history

    def _restart(self, history: EditHistory) -> None:
        """Start again from a history with another baseline. If that fails, the plan stays as it was."""
        fresh = self._of(
            replace(self._document(), history=history), self._threads, self._progress, self._strict
        )
        vars(self).update(vars(fresh), _file=self._file)

    def _table_of(self, network: Network | pd.DataFrame) -> SectorTable:
        if isinstance(network, pd.DataFrame):
            network = read_in_place_of(self._history.table, network)
        if not isinstance(network, Network):
            raise InputError(
                f"A {type(network).__name__} is not a network. Give a frame, or what read_network gave."
            )
        return sector_table_of(self._initial_study.scenario.replace(network=network).load_network())

    def _document(self) -> PlanDocument:
        return replace(
            self._opened_document, scenario=self.scenario, history=self._history, proposals=self._proposals
        )

    def _refuse_input(self, path: Path) -> None:
        """Refuse to write to a file that the network was read from."""
        if path.resolve() in {each.resolve() for each in self._history.table.files}:
            raise InputError(f"{path} is an input, and writing would replace it. Choose another name.")

    def _edit(self, edits: list[Edit]) -> None:
        self._adopt(self._history.after(edits), is_edit=True)

    def _adopt(self, history: EditHistory, is_edit: bool = False) -> None:
        """Make this history the plan's own. Its network is mapped only when a map is next needed."""
        study = with_network(self._initial_study, network_of(history.table))
        if is_edit:  # opening and undoing must work whatever the plan holds
            check_ground_under_new_masts(study, self._initial_study)
        study.notes.extend(self._grid_notes)
        note_sites_outside(study, self._grid, self._baseline_network)
        self._history = history
        self._study = study
        self._current: tuple[MapSnapshot, Result] | None = None

    def _has_switched_off(self) -> bool:
        """Whether a sector that is on the air in the baseline no longer is."""
        if self._history.table is self._history.baseline:
            return False
        was, now = (
            each.columns["sector_id"][each.on_air] for each in (self._history.baseline, self._history.table)
        )
        return not set(was.tolist()) <= set(now.tolist())

    def _ensure_mapped(self) -> tuple[MapSnapshot, Result]:
        """Return the present map, computing it if the plan has changed, and give any new warnings."""
        if self._current is None:
            study = _with_own_notes(self._study)
            with reporting(self._progress) as progress:
                snapshot = self._map.follow(study, progress)
            summary = full_summary("coverage", snapshot.coverage.summary())
            if self._has_switched_off():
                before = self._baseline[1].summary["services"]
                after = summary["services"]
                note_load_not_counted(
                    {name: _shares_before_and_after(before[name], after[name]) for name in after}, study.notes
                )
                summary |= study.notes.to_json()
            tables = {"sectors": snapshot.coverage.sectors()}
            self._current = snapshot, Result(summary, tables, lambda: study.network, snapshot.arrays)
            self._map_notes = study.notes
        self._refuse_if_strict(self._map_notes)
        # Most notes only change their counts from one edit to the next, and are said once.
        self._warn(
            note for note in self._map_notes if self._warned.isdisjoint([str(note), _warning_key(note)])
        )
        self._warned.update(map(_warning_key, self._map_notes))
        return self._current

    def _warn(self, notes: Iterable[Note]) -> None:
        with strictly(self._strict):
            warn(notes)

    def _refuse_if_strict(self, notes: Notes) -> None:
        with strictly(self._strict):
            refuse_if_strict(notes)

    def _check_before_writing(self) -> None:
        """Under `strict`, map the plan, since an edit's warnings arise only then."""
        if self._strict is not False:
            self._ensure_mapped()


def _shares_before_and_after(was: dict[str, float], now: dict[str, float]) -> dict[str, float]:
    return {
        "before_pct": was["covered_pct"],
        "after_pct": now["covered_pct"],
        "served_before_pct": was["served_pct"],
        "served_after_pct": now["served_pct"],
    }


def _warning_key(note: Note) -> str:
    """What makes a note a repeat of an earlier one: its code, or for two codes its whole text."""
    return str(note) if note.code in ("sites-outside-grid", "no-polygon") else note.code


def _with_own_notes(study: Study) -> Study:
    """Copy a study with notes of its own, so that what one map or one place notes stays with it."""
    return replace(study, notes=Provenance(study.notes, study.notes.sources), census=RasterCensus())
