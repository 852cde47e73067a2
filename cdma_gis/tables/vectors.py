"""Reading the vector formats that GDAL knows, such as GeoPackage, shapefile and KML."""

import re
import shutil
import struct
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyproj

from cdma_gis.common.decoding import guess_code_page, is_mostly_utf8, read_bytes
from cdma_gis.common.errors import InputError
from cdma_gis.common.vector_layers import call_pyogrio
from cdma_gis.tables import headers, kml
from cdma_gis.tables.user_table import UserTable, from_frame

_SIDECARS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    ".dbf": (".cpg",),
    ".tab": (".dat", ".map", ".id"),
    ".mif": (".mid",),
    ".gpkg": (".gpkg-wal",),
}
_NOT_DATA = ("layer_styles", "qgis_projects")
_KEYED = (".gpkg", ".sqlite", ".gdb")  # in other formats a feature's number is only its place in the file
_UNSTATED_CODE_PAGES = (0, 0x57)  # a .dbf header's byte for "none" and for "this computer's"
_LAYERS = (*_SIDECARS, ".kml", ".gml", ".fgb", ".gdb", ".sqlite")


class UnknownFormatError(InputError):
    """GDAL cannot read the file, though it may be sound."""


def file_and_sidecars(path: Path) -> dict[str, Path]:
    """A file and its sidecars, by suffix in lower case."""
    parts = {path.suffix.lower(): path}
    if suffixes := _SIDECARS.get(path.suffix.lower()):
        for other in sorted(path.parent.iterdir(), key=lambda other: (other.stem != path.stem, other.name)):
            if other.stem.lower() == path.stem.lower() and other.suffix.lower() in suffixes:
                parts.setdefault(other.suffix.lower(), other)
    return parts


def read_vectors(
    path: Path, name: str, pick: Callable[[list[str]], list[str]], encoding: str | None
) -> list[UserTable]:
    """The picked layers. The folders of a KML file count as one layer, unless one is picked."""
    import pyogrio

    kind = path.suffix.lower()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on M values, open rings and the like
            if kind == ".shp":
                return [_read_shapefile(path, name, encoding)]
            if kind == ".kml":
                return [_read_kml(path, name, pick)]
            layers = [
                str(layer) for layer, _ in call_pyogrio(pyogrio.list_layers, path) if layer not in _NOT_DATA
            ]
            frames = {layer: _read_layer(path, layer, encoding) for layer in pick(layers)}
    except InputError:
        raise
    except (RuntimeError, ValueError, LookupError, pyproj.exceptions.CRSError) as error:
        cause = re.sub(rf"[^\s']*{re.escape(path.name)}", "\0", str(error).replace(str(path), path.name))
        cause = cause.replace("\0", name).split("; It might help")[0]
        if kind not in _LAYERS and "not recognized" in cause:
            raise UnknownFormatError(
                f"{name} is in no format that cdma-gis knows. Export it as a GeoPackage, shapefile, CSV or XLSX."
            ) from None
        raise (InputError if kind in _LAYERS else UnknownFormatError)(
            f"Cannot read {name} ({cause:.200}): it is damaged, cut short, or not what its name says. "
            "Export it again as a GeoPackage, shapefile, CSV or XLSX."
        ) from None
    tables = []
    for layer, frame in frames.items():
        table = from_frame(frame.rename_axis(None), f"{name}, layer {layer}" if len(layers) > 1 else name)
        table.layer = layer
        if kind in _KEYED:
            _add_keys(table, frame.index, call_pyogrio(pyogrio.read_info, path, layer=layer)["fid_column"])
        tables.append(table)
    return tables


def _add_keys(table: UserTable, keys: pd.Index, name: str) -> None:
    """Store a database layer's feature keys.

    If they are named as a site's or a sector's id, they become a column too.
    """
    if name and name not in table.columns:
        table.keys = pd.Series(keys.to_numpy(), table.frame.index, name=name)
        if (meaning := headers.meaning(name)) and meaning.quantity in ("site_id", "sector_id"):
            table.frame.insert(0, name, table.keys)
            table.geometry_at = -1


def _read_kml(path: Path, name: str, pick: Callable[[list[str]], list[str]]) -> UserTable:
    import pyogrio

    data, folders = kml.number_folders(read_bytes(path))
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, path.name)
        copy.write_bytes(data)
        paths = {
            str(layer): folders.get(layer, [str(layer)]) or [path.stem]
            for layer, _ in call_pyogrio(pyogrio.list_layers, copy)
        }
        names = list(dict.fromkeys(name for own in paths.values() for name in own))
        picked = pick(names)
        chosen = [layer for layer, own in paths.items() if set(own) & set(picked)]
        frames = [
            _read_layer(copy, layer, None).assign(
                **({kml.FOLDER: " > ".join(paths[layer])} if len(names) > 1 else {})
            )
            for layer in chosen
        ]
    frames = [frame for frame in frames if len(frame)] or [pd.DataFrame()]
    table = from_frame(kml.with_balloon_fields(pd.concat(frames, ignore_index=True)), name)
    table.layer = picked[0] if len(picked) == 1 else path.stem
    return table


def _read_layer(path: Path, layer: str | None, encoding: str | None) -> pd.DataFrame:
    legacy = path.suffix.lower() in (".shp", ".dbf", ".tab", ".mif")
    try:
        frame = _read_frame(path, layer, encoding if legacy else None)
    except UnicodeDecodeError:
        frame = _read_undecodable(path, layer)
    crs = frame.crs if isinstance(frame, gpd.GeoDataFrame) else None
    if crs is not None and (crs.is_engineering or crs.name.lower().startswith("undefined")):
        frame = frame.set_crs(None, allow_override=True)
    return frame


def _read_undecodable(path: Path, layer: str | None) -> pd.DataFrame:
    """A layer in a legacy code page, or in UTF-8 with a letter cut in two at the end of a name or field."""
    frame = _read_frame(path, layer, "ISO-8859-1")  # which keeps every byte
    texts = [name for name in frame.columns if pd.api.types.is_string_dtype(frame[name].dropna())]
    values = {*frame.columns, *(value for name in texts for value in frame[name].dropna().unique())}
    content = "\n".join(sorted(values)).encode("latin-1", errors="ignore")
    if not is_mostly_utf8(content):
        return _read_frame(path, layer, guess_code_page(content))
    mended = {value: value.encode("latin-1", "ignore").decode("utf-8", "ignore") for value in values}
    for name in texts:
        frame[name] = frame[name].map(mended)
    return frame.rename(columns=mended)


def _read_frame(path: Path, layer: str | None, encoding: str | None) -> pd.DataFrame:
    import pyogrio

    return call_pyogrio(
        pyogrio.read_dataframe,
        path,
        layer=layer,
        encoding=encoding,
        force_2d=True,
        on_invalid="fix",
        fid_as_index=path.suffix.lower() in _KEYED,
    )


def _read_shapefile(path: Path, name: str, encoding: str | None) -> UserTable:
    import pyogrio

    parts = file_and_sidecars(path)
    _refuse_cut_short(parts, name)
    if encoding is None and ".dbf" in parts and ".cpg" not in parts:
        encoding = _dbf_encoding(read_bytes(parts[".dbf"]))
    # GDAL rebuilds a missing index beside the file and minds the case of names, so it gets a copy.
    with tempfile.TemporaryDirectory() as folder:
        for suffix, part in parts.items():
            shutil.copyfile(part, Path(folder, f"layer{suffix}"))
        before = pyogrio.get_gdal_config_option("SHAPE_RESTORE_SHX")
        pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": ".shx" not in parts})
        try:
            table = from_frame(_read_layer(Path(folder, "layer.shp"), None, encoding), name)
        finally:
            pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": before})
    table.layer = path.stem
    if ".dbf" not in parts:
        table.notes.add(
            "missing-dbf", f"{name} has no .dbf file beside it, so it has no columns. Copy that file too."
        )
    return table


def _refuse_cut_short(parts: dict[str, Path], name: str) -> None:
    """Refuse a shapefile with a truncated part. GDAL would silently return the features that are left."""
    for suffix in {".shp", ".shx", ".dbf"} & set(parts):
        head = read_bytes(parts[suffix], 32).ljust(32, b"\xff")
        if suffix == ".dbf":
            records, header_bytes, record_bytes = struct.unpack("<IHH", head[4:12])
            stated_bytes = header_bytes + records * record_bytes
            # Each record starts with a space, or a star if deleted.
            if b"\0" in read_bytes(parts[suffix])[header_bytes : stated_bytes : record_bytes or 1]:
                raise InputError(
                    f"{name}: its .dbf file holds NUL bytes in place of rows. Copy or export it again."
                )
        else:
            stated_bytes = 2 * struct.unpack(">I", head[24:28])[0]
        if parts[suffix].stat().st_size < stated_bytes:
            raise InputError(f"{name}: its {suffix} file is cut short or damaged. Copy or export it again.")


def _dbf_encoding(data: bytes) -> str | None:
    header_bytes = int.from_bytes(data[8:10], "little")
    names = [data[at : at + 11].split(b"\0")[0] for at in range(32, header_bytes - 1, 32)]
    text = b" ".join([*names, data[header_bytes:]])
    if is_mostly_utf8(text):  # a field's end may cut a letter in two
        return "UTF-8"
    return guess_code_page(text) if data[29] in _UNSTATED_CODE_PAGES else None
