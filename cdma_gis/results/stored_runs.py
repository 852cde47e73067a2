"""Opening a run's folder."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from cdma_gis.common.csv import unescape
from cdma_gis.common.errors import InputError
from cdma_gis.common.staging import FORMAT_VERSION, SUMMARY
from cdma_gis.common.types import StrPath
from cdma_gis.network.network import COLUMNS, Network
from cdma_gis.results.run import Run

SomeRun = TypeVar("SomeRun", bound=Run)
RUN_KINDS = ("coverage", "capacity")
_TEXT_COLUMNS = ("sector_id", "source_id", "site_id", "carrier", "service", "polluters", "operator")


def read_run(folder: StrPath, kind: type[SomeRun]) -> SomeRun:
    """Open the run in a folder, which may have been moved, as an instance of `kind`."""
    folder = Path(folder).resolve()
    folder = folder.parent if folder.name == SUMMARY else folder
    cure = "Give the folder that `cdma-gis coverage` or `cdma-gis capacity` wrote."
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8-sig"))
        if summary["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{folder} is in format {summary['format_version']}, from a newer cdma-gis; this one reads up to "
                f"{FORMAT_VERSION}. Upgrade cdma-gis."
            )
        if summary["kind"] not in RUN_KINDS:
            raise InputError(f"{folder} holds a {summary['kind']} result, not a run. {cure}")
        if any(
            name.startswith(("/", "\\")) or ":" in name or ".." in name.replace("\\", "/").split("/")
            for name in _names(summary)
        ):
            raise ValueError("it names files outside the folder")
        keys = summary["settings"].get("network", {})
        texts = (*_TEXT_COLUMNS, *summary.get("kept_as_text", ()))
        tables = {
            name[:-4]: _read_csv(folder / name, texts) for name in summary["files"] if name.endswith(".csv")
        }
        return kind(summary, tables, lambda: _read_network(folder / "network.gpkg", keys), folder)
    except InputError:
        raise
    except OSError as error:
        raise InputError(
            f"{folder} is not a whole run: it has no {Path(error.filename or SUMMARY).name}. {cure}"
        ) from None
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{folder} is not a run, or is damaged ({type(error).__name__}: {error}). {cure}"
        ) from None


def _names(summary: dict[str, Any]) -> list[str]:
    return [*summary["files"], *(layer["name"] for layer in summary["layers"])]


def _read_csv(path: Path, texts: tuple[str, ...]) -> pd.DataFrame:
    options = {"dtype": dict.fromkeys(texts, str), "keep_default_na": False, "na_values": [""]}
    table = pd.read_csv(path, encoding="utf-8-sig", **options)
    return table.assign(**{name: table[name].fillna("").map(unescape) for name in texts if name in table})


def _read_network(path: Path, keys: dict[str, Any]) -> Network:
    """Read a run's network as it was stored. The reader's cleaning may change between releases, and is skipped."""
    from cdma_gis.antennas.library import AntennaLibrary
    from cdma_gis.network.sector_table import ATTRS_KEY, LASTING_KEYS
    from cdma_gis.network.settings import NetworkSettings
    from cdma_gis.network.stored_table import read_sector_table
    from cdma_gis.network.unstated import STATED, derive_values

    if table := read_sector_table(path):
        settings = NetworkSettings(sites=path, **table.lasting_settings())
        return Network(
            table.frame(table.on_air), settings, [path], table.record, replace(table, files=[path])
        )
    sectors = stored_sectors(path)
    if "source_id" not in sectors:
        sectors.insert(len(COLUMNS), "source_id", sectors.sector_id)
    lasting = {key: keys[key] for key in LASTING_KEYS if key in keys}
    # Those runs hold a tilt as it was read, without the part that a pattern file has.
    stated = {f"stated_{name}": sectors.get(name, sectors.lon * np.nan).to_numpy() for name in STATED}
    stated["stated_etilt_add"] = sectors.etilt_add.to_numpy(bool)
    library = AntennaLibrary(Path(lasting["antenna_dir"]) if "antenna_dir" in lasting else None)
    values = derive_values(stated | {name: sectors[name].to_numpy() for name in COLUMNS}, {}, library)[0]
    sectors = sectors.assign(etilt_deg=values["etilt_deg"], etilt_add=values["etilt_add"])
    sectors.attrs[ATTRS_KEY] = json.dumps({"settings": lasting})
    return Network(sectors, NetworkSettings(sites=path, **lasting), [path])


def stored_sectors(path: Path) -> pd.DataFrame:
    """The layer `sectors` of a GeoPackage that we wrote, as it stands."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    from cdma_gis.common.vector_layers import call_pyogrio
    from cdma_gis.network.reading.columns.extract import find_antenna, find_raster

    try:
        sectors = call_pyogrio(pyogrio.read_dataframe, path, layer="sectors")
    except (DataLayerError, DataSourceError) as error:
        raise InputError(
            f"Cannot read {path} ({error}). Copy the run's whole folder, or run it again."
        ) from None
    sectors.loc[sectors.pop("drawn") == 1, "geometry"] = None
    if "loss_raster" in sectors:
        sectors["loss_raster"] = [find_raster(name, path.parent) for name in sectors.loss_raster.fillna("")]
    found = {name: find_antenna(name, path.parent) for name in sectors.antenna.dropna().unique()}
    return sectors.assign(antenna=sectors.antenna.map(found))
