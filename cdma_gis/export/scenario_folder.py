"""A scenario whose network is in memory, as a folder that any command runs."""

from collections.abc import Iterable
from pathlib import Path

import geopandas as gpd

from cdma_gis.common.errors import InputError
from cdma_gis.common.staging import staged_folder, write_summary
from cdma_gis.common.types import StrPath
from cdma_gis.common.vector_layers import write_layer
from cdma_gis.export.network_files import write_network
from cdma_gis.network.sector_table import LASTING_KEYS
from cdma_gis.network.settings import NetworkSettings
from cdma_gis.scenario.embedded import in_memory_values
from cdma_gis.scenario.scenario import Scenario, to_document
from cdma_gis.tables.polygon_layers import read_polygons

SCENARIO_FILES = ("scenario.toml", "network.gpkg")


def save_scenario_folder(scenario: Scenario, folder: StrPath, overwrite: bool) -> None:
    """Write a scenario and its network as a folder of their own."""
    refuse_own_inputs(inputs_of(scenario), Path(folder))
    refuse_in_memory(scenario, Path(folder))
    with staged_folder(Path(folder), overwrite, SCENARIO_FILES) as stage:
        write_scenario_files(scenario, stage)
        write_summary(stage, "plan", {})


def write_scenario_files(scenario: Scenario, stage: Path) -> None:
    """Write `scenario.toml`, the network, and any area that is in memory. Other files stay where they are."""
    network = scenario.load_network()
    write_network(network, stage / "network.gpkg")
    kept = {key: getattr(network.settings, key) for key in LASTING_KEYS if getattr(network.settings, key)}
    scenario = scenario.replace(network=NetworkSettings(sites=stage / "network.gpkg", **kept))
    if scenario.grid.area is not None and not isinstance(scenario.grid.area, Path):
        shapes = read_polygons(scenario.grid.area, "grid.area")[1]
        write_layer(gpd.GeoDataFrame(geometry=shapes), stage / "area.gpkg", "area")
        scenario = scenario.replace(grid=scenario.grid.replace(area=stage / "area.gpkg"))
    scenario.write(stage / "scenario.toml")


def refuse_in_memory(scenario: Scenario, folder: Path) -> None:
    """Refuse a scenario with data that is only in memory, other than its network, area and local correction."""
    document = {name: keys for name, keys in to_document(scenario).items() if name != "network"}
    for place, _, _, value in in_memory_values(scenario, document):
        if place not in ("grid.area", "propagation.local"):
            raise InputError(
                f"Cannot write {folder}: {place} is a {type(value).__name__}, and a scenario file can only name "
                "other files. Give it a name or a file's path, or leave the folder out and use the result in memory."
            )


def inputs_of(scenario: Scenario) -> list[Path]:
    """The network's source files, and the scenario's own file if it has one."""
    return [*scenario.load_network().sources, *filter(None, [scenario._file])]


def refuse_own_inputs(inputs: Iterable[Path], folder: Path, names: Iterable[str] = SCENARIO_FILES) -> None:
    """Refuse to write files of these names over an input. A result may be the input of the next study."""
    read = {path.resolve() for path in inputs}
    if clashes := [name for name in names if (folder / name).resolve() in read]:
        raise InputError(
            f"{folder / clashes[0]} is an input, and writing here would replace it. Choose another folder."
        )
