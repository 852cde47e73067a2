"""Writing a run's folder."""

import functools
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cdma_gis.common.csv import write_csv
from cdma_gis.common.staging import staged_folder, write_summary
from cdma_gis.common.vector_layers import write_layer
from cdma_gis.engine.running.executors import thread_count
from cdma_gis.export import qgis_styles as qgis
from cdma_gis.export.layer_tree import styled_group
from cdma_gis.export.network_files import write_network
from cdma_gis.export.pictures.overview import write_overview
from cdma_gis.results.catalogue import Layer
from cdma_gis.results.geotiff import RasterWriter, write_crs_sidecar
from cdma_gis.results.run import Run, classes_of, grid_of, layers_of, read_layer


def expected_files(layers: Sequence[Layer]) -> list[str]:
    """The names of the files that every run's folder has, with these layers."""
    rasters = [name for layer in layers for name in layer.files]
    return [*rasters, "sectors.csv", "network.gpkg", "layers.qlr", "overview.png"]


def write_run(result: Run, folder: Path, overwrite: bool) -> None:
    """Store a result that is in memory, or copy one that is in another folder."""
    grid = grid_of(result)
    layers = list(layers_of(result).values())
    with staged_folder(folder, overwrite, expected_files(layers)) as stage:
        if result.folder:
            result.layers._check_unchanged()
            for name in (f"{layer.name}.tif" for layer in layers):
                (stage / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(result.folder / name, stage / name)
                write_crs_sidecar(stage / name, grid.crs)
        else:
            with RasterWriter(
                stage, grid, layers, thread_count(None), functools.partial(classes_of, result)
            ) as writer:
                for block in grid.blocks(1024):
                    writer.write(
                        block, {layer.name: read_layer(result, layer.name, block) for layer in layers}
                    )
                writer.finish(lambda *_: None)
        write_companions(result, stage, folder.resolve().name)
        write_run_summary(result, stage)


def write_companions(result: Run, stage: Path, title: str) -> None:
    """Write a run's tables, network, styles and overview: everything but the rasters and the summary."""

    for name, table in {"sectors": result.sectors, **result.tables}.items():
        write_csv(table, stage / f"{name}.csv")
    write_network(result.network, stage / "network.gpkg")
    if "load" in result.sectors:
        _write_load_layer(result, stage)
    qgis.write_qlr(stage / "layers.qlr", styled_group(result, stage, title))
    write_overview(result, stage / "overview.png")


def write_run_summary(result: Run, stage: Path) -> dict[str, Any]:
    """Write the summary, which makes the folder a run."""
    added = ("format_version", "program_version", "kind", "files")
    return write_summary(
        stage,
        result.summary["kind"],
        {key: value for key, value in result.summary.items() if key not in added} | _kept_as_text(result),
    )


def _kept_as_text(result: Run) -> dict[str, list[str]]:
    """The summary's list of the user's columns that hold text. A CSV file does not say that 007 is text."""
    kept = set(result.summary["settings"].get("network", {}).get("keep", ()))
    columns = result.sectors.select_dtypes(exclude=["number", "bool"]).columns
    names = [name for name in columns if {name, name.removeprefix("source_")} & kept]
    return {"kept_as_text": names} if names else {}


def _write_load_layer(result: Run, stage: Path) -> None:
    import geopandas as gpd

    from cdma_gis.network.wedges import wedges

    shapes = wedges(result.network)
    layer = gpd.GeoDataFrame(result.sectors, geometry=shapes.to_numpy(), crs=shapes.crs)
    write_layer(layer, stage / "load.gpkg", "load")
