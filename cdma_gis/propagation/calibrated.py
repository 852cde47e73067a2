"""The files in which a calibrated model is kept: its keys, and its local part."""

import zipfile
import zlib
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from cdma_gis.common.errors import InputError
from cdma_gis.common.toml import read_toml
from cdma_gis.common.types import Array

LOCAL_FILE = "local.npz"
# A release that knows no local part must refuse a model with one, and still read those without.
_PLAIN_FORMAT = 1
_LOCAL_FORMAT = 2
_AIMED_FORMAT = 3  # of a local part that has `sector_aims`


@dataclass(frozen=True, eq=False, repr=False)
class LocalPart:
    """What a drive test adds to a model's loss: an offset for each sector, and surfaces over the ground.

    A link gets surface 0, which all share, its site's and its sector's.
    `engine/correction.py` says how nodes make a surface.
    """

    origin: Array  # the longitude and latitude at which the surfaces' plane touches the earth
    spacings_m: Array  # of the lattices, widest first
    node_keys: Array  # rising
    node_db: Array
    sector_ids: Array
    sector_lon_lat: Array  # (sectors, 2)
    sector_surfaces: Array  # (sectors, 2): its site's and its own; -1 for none
    sector_db: Array
    # (sectors, 2): azimuth and MHz, which identify sectors whose ids are made up
    sector_aims: Array | None = None

    def __repr__(self) -> str:
        return f"<LocalPart: {len(self.sector_ids):,} sectors, {len(self.node_db):,} nodes>"


def id_keys(sector_ids: Any) -> Array:
    """Hash each sector id to a number, by which a kernel finds the sector's local part.

    The numbers are never stored.
    """
    from pandas.util import hash_array

    return hash_array(np.asarray(sector_ids, object), categorize=False)


def read_model(path: Path) -> dict[str, Any]:
    """The `[propagation]` keys that the file fixes."""
    document = read_toml(path, _LOCAL_FORMAT)
    if document.get("kind") != "calibrated-model" or not isinstance(document.get("propagation"), dict):
        raise InputError(
            f"{path} is not a calibrated model. Name the model.toml that `cdma-gis calibrate` wrote."
        )
    keys = document["propagation"]
    if "local" in keys:
        keys["local"] = (path.parent / str(keys["local"])).absolute()
    return keys


def write_model(path: Path, keys: dict[str, Any], fit: dict[str, Any], local: LocalPart | None) -> None:
    """Keep a model's keys, with a record of how well it fitted. A local part goes beside it."""
    if local:
        write_local(path.with_name(LOCAL_FILE), local)
    document = {
        "format_version": _LOCAL_FORMAT if local else _PLAIN_FORMAT,
        "kind": "calibrated-model",
        "propagation": keys | ({"local": LOCAL_FILE} if local else {}),
        "fit": fit,
    }
    path.write_text(tomli_w.dumps(document), encoding="utf-8")


def write_local(path: Path, local: LocalPart) -> None:
    """Save a model's local part as a compressed NumPy archive."""
    arrays = {name: array for name, array in vars(local).items() if array is not None}
    with path.open("wb") as file:
        np.savez_compressed(
            file, format_version=_AIMED_FORMAT if "sector_aims" in arrays else _LOCAL_FORMAT, **arrays
        )


def read_local(path: Path) -> LocalPart:
    """Load a model's local part, and refuse one that is damaged or too new."""
    cure = "Keep a calibration's folder together, or calibrate again."
    if not path.is_file():
        raise InputError(f"{path}, the local part of a calibrated model, does not exist. {cure}")
    damaged = InputError(f"{path} is damaged, or is not the local part of a calibrated model. {cure}")
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            version = int(stored["format_version"])
            arrays = {field.name: stored.get(field.name) for field in fields(LocalPart)}
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error):
        raise damaged from None
    if version > _AIMED_FORMAT:
        raise InputError(
            f"{path} is in format {version}, and this cdma-gis reads up to {_AIMED_FORMAT}. Upgrade it."
        )
    needed = [array for name, array in arrays.items() if name != "sector_aims"]
    if any(array is None for array in needed) or not _has_valid_arrays(local := LocalPart(**arrays)):
        raise damaged
    return local


def _has_valid_arrays(local: LocalPart) -> bool:
    """Whether the arrays have the right types and shapes, and are finite.

    Kernels check no index, and must never be given NaN.
    """
    nodes = local.node_keys.size
    sectors = local.sector_ids.size
    forms = [
        (local.origin, "f", (2,)),
        (local.spacings_m, "f", (min(max(local.spacings_m.size, 1), 8),)),
        (local.node_keys, "i", (max(nodes, 1),)),
        (local.node_db, "f", (nodes,)),
        (local.sector_ids, "U", (max(sectors, 1),)),
        (local.sector_lon_lat, "f", (sectors, 2)),
        (local.sector_surfaces, "i", (sectors, 2)),
        (local.sector_db, "f", (sectors,)),
    ]
    aims = local.sector_aims
    return (
        (aims is None or (aims.dtype.kind == "f" and aims.shape == (sectors, 2)))
        and all(array.dtype.kind == kind and array.shape == shape for array, kind, shape in forms)
        and all(np.isfinite(array).all() for array, kind, _ in forms if kind == "f")
        and bool((local.spacings_m >= 1).all() and (np.diff(local.node_keys, prepend=-1) > 0).all())
    )
