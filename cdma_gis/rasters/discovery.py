"""Finding and describing the rasters that a setting names, in files, lists, folders and zips."""

import math
import os
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import rasterio
from pyproj import CRS
from pyproj.exceptions import CRSError
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from cdma_gis.common.earth import WGS84
from cdma_gis.common.errors import InputError, counted, some
from cdma_gis.common.notes import Notes
from cdma_gis.rasters.open_data.data_sets import is_sea
from cdma_gis.rasters.sources import GDAL_MEMORY_LOCK, RasterFile

_SUFFIXES = ".tif .tiff .hgt .hgt.gz .vrt .asc .img .bil .flt .dem .dt1 .dt2 .jp2 .nc .grd .sdat"
RASTER_SUFFIXES = tuple(_SUFFIXES.split())
_ERDAS_BYTES = 1 << 20
_DAMAGE = (zipfile.BadZipFile, OSError, RuntimeError, EOFError, ValueError)


class RasterKeys(NamedTuple):
    """What the user says of some rasters. `key` is the setting that names them, and begins the others' names."""

    key: str
    nodata: float | None = None
    crs: str | None = None
    band: int | None = None
    unit: str | None = None


class _FoundFile(NamedTuple):
    """A raster that is not yet opened. It is `listed` if the user named it, and not its folder or zip."""

    path: Path
    dataset: str
    listed: bool


def holds_rasters(given: Any) -> bool:
    """Whether a source that might also be a table names rasters."""
    if isinstance(given, list | tuple):
        return True
    if not isinstance(given, str | os.PathLike):
        return False
    path = Path(given)
    if path.is_dir() or (path.suffix.lower() == ".zip" and zipfile.is_zipfile(path)):
        return any(not file.listed for file in _files(path, ""))
    return path.name.lower().endswith(RASTER_SUFFIXES)


def open_sources(given: Any, keys: RasterKeys, notes: Notes, classes: bool = False) -> list[RasterFile]:
    """The rasters that a setting names, finest first and open sea last. Bands of `classes` may look like a picture's."""
    paths = list(given) if isinstance(given, list | tuple) else [given]
    if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError(f"{keys.key}: a list must hold the paths of rasters. Give a table by itself.")
    if keys.band is not None and keys.band < 1:
        raise InputError(f"{keys.key}_band = {keys.band}: bands are counted from 1.")
    files = {file.dataset: file for path in paths for file in _files(Path(path).absolute(), keys.key)}
    described = [(file, _describe(file, keys)) for file in files.values()]
    sources = _without_pictures(described, keys, notes, classes)
    sources = _with_crs(sources, keys, notes)
    if keys.band is None and (several := [source for source in sources if source.bands > 1]):
        notes.add(
            "raster-band",
            f"{_file_name(several[0])} has {several[0].bands} bands, and the first is used. If they are years, choose one.",
            keys=[f"{keys.key}_band"],
        )
    return sorted(
        sources, key=lambda source: (is_sea(source.path), round(4 * math.log2(_pixel_m(source, keys))))
    )


def describe_file(path: Path, key: str) -> RasterFile | None:
    """One raster just as it describes itself; None if it has no position."""
    return _describe(_FoundFile(path, str(path), True), RasterKeys(key))


def _files(path: Path, key: str) -> list[_FoundFile]:
    if not path.exists():
        raise InputError(f"{key} = '{path}' does not exist. Check the name and the folder.")
    found = []
    for each in sorted(path.rglob("*")) if path.is_dir() else [path]:
        if each.name.startswith(".") and each != path:
            continue
        if each.suffix.lower() == ".zip" and each.is_file():
            try:
                found += [_FoundFile(each, dataset, False) for dataset in _zipped(each, each.as_posix())]
            except _DAMAGE as error:
                raise InputError(f"{key}: cannot unpack {each} ({error}). Download it again.") from None
        elif each != path and each.name.lower().endswith(RASTER_SUFFIXES) and each.is_file():
            found.append(_FoundFile(each, str(each), False))
    return found or [_FoundFile(path, str(path), True)]  # some formats are a folder


def _zipped(file: Any, dataset: str, depth: int = 0) -> Iterator[str]:
    with zipfile.ZipFile(file) as archive:
        for name in sorted(archive.namelist()):
            member = f"/vsizip/{{{dataset}}}/{name}"
            if PurePosixPath(name).name.startswith("."):
                continue
            if name.lower().endswith(RASTER_SUFFIXES):
                yield member
            elif name.lower().endswith(".zip") and depth == 0:
                with archive.open(name) as inner:
                    yield from _zipped(inner, member, depth + 1)


def _describe(file: _FoundFile, keys: RasterKeys) -> RasterFile | None:
    """Read a file's header. None for a file that has no position."""
    try:
        with (
            GDAL_MEMORY_LOCK,
            warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
            rasterio.open(file.dataset) as raster,
        ):
            if raster.count == 0:
                raise InputError(
                    f"{keys.key}: {file.path} is a collection ({some(raster.subdatasets, 3)}). Save the one that "
                    "you need as a GeoTIFF."
                )
            if raster.transform.is_identity:
                return None
            index = min(keys.band or 1, raster.count) - 1
            return RasterFile(
                file.path,
                raster.crs.to_wkt() if raster.crs else "",
                bool(raster.crs and raster.crs.is_geographic),
                raster.transform,
                raster.height,
                raster.width,
                file.dataset,
                raster.dtypes[index],
                keys.band or 1,
                raster.count,
                keys.nodata,
                raster.scales[index],
                raster.offsets[index],
                raster.units[index] or (_erdas_unit(file.path) if raster.driver == "HFA" else ""),
                file.listed,
            )
    except RasterioError as error:
        raise InputError(
            f"{keys.key}: {file.path} is not a raster, nor a folder or a zip of rasters ({error}). Use GeoTIFF or "
            ".hgt files."
        ) from None


def _erdas_unit(path: Path) -> str:
    """The unit of heights that an ERDAS file declares.

    GDAL drops the vertical system of an .img file. Its text lies before or after the pixels.
    """
    with path.open("rb") as file:
        head = file.read(_ERDAS_BYTES)
        file.seek(max(path.stat().st_size - _ERDAS_BYTES, 0))
        found = re.search(rb'VERTCS\[[ -~]*?UNIT\["([ -~]*?)"', head + file.read())
    return found[1].decode("ascii") if found else ""


def _without_pictures(
    described: list[tuple[_FoundFile, RasterFile | None]], keys: RasterKeys, notes: Notes, classes: bool
) -> list[RasterFile]:
    def is_picture(source: RasterFile) -> bool:
        return source.bands in (3, 4) and source.dtype == "uint8" and keys.band in (None, 1)

    placed = [source for _, source in described if source]
    kept = [source for source in placed if not is_picture(source) and source.band <= source.bands]
    if not kept and (classes or keys.band):
        kept = [source for source in placed if source.band <= source.bands]
    skipped = [(file, source) for file, source in described if source not in kept]
    for file, source in skipped:
        if kept and not file.listed:
            continue
        if source is None:
            raise InputError(
                f"{keys.key}: {file.path} has no position. Georeference it, in QGIS or with gdal_edit."
            )
        if source.band > source.bands:
            raise InputError(
                f"{keys.key}_band = {source.band}, but {source.name} has {counted(source.bands, 'band')}."
            )
        raise InputError(
            f"{keys.key}: {source.name} is a picture, not one band of values. Use the data raster; or, if each "
            f"band does hold values, choose one with {keys.key}_band."
        )
    if skipped:
        names = some(PurePosixPath(file.dataset.replace("\\", "/")).name for file, _ in skipped)
        notes.add("raster-skipped", f"Skipped as pictures, or for want of a position or the band: {names}.")
    return kept


def _with_crs(sources: list[RasterFile], keys: RasterKeys, notes: Notes) -> list[RasterFile]:
    """Give each file its coordinate system.

    The `_crs` key is for the files that have none; if all have one, it replaces theirs.
    """
    lacking = [source for source in sources if not source.crs]
    if keys.crs is None and lacking:
        raise InputError(
            f"{keys.key}: {lacking[0].name} has no coordinate system. Give it as {keys.key}_crs, such as "
            "EPSG:4326 for longitude and latitude."
        )
    if keys.crs is not None:
        try:
            given = CRS.from_user_input(keys.crs)
        except CRSError:
            raise InputError(
                f"{keys.key}_crs = '{keys.crs}' is not a coordinate system. Give a code such as EPSG:31983."
            ) from None
        if not lacking and not given.equals(CRS(sources[0].crs), ignore_axis_order=True):
            notes.add(
                "raster-read",
                f"{_file_name(sources[0])} is read in {given.name}, not the system that it declares.",
            )
        sources = [
            source
            if source.crs and lacking
            else replace(source, crs=given.to_wkt(), geographic=given.is_geographic)
            for source in sources
        ]
    systems = {crs: CRS(crs) for crs in {source.crs for source in sources}}
    plain = {text: _in_two_dimensions(crs) for text, crs in systems.items()}
    return [replace(each, crs=plain[each.crs][0], unit=each.unit or plain[each.crs][1]) for each in sources]


def _in_two_dimensions(crs: CRS) -> tuple[str, str]:
    """A system's horizontal part, and the unit of its third axis, which may be all that declares the heights' unit."""
    flat, unit = (crs.to_2d(), crs.axis_info[2].unit_name) if len(crs.axis_info) > 2 else (crs, "")
    return WGS84 if flat.equals(WGS84, ignore_axis_order=True) else flat.to_wkt(), unit


def _pixel_m(source: RasterFile, keys: RasterKeys) -> float:
    try:
        pixel_m = source.pixel_m()
    except RuntimeError:  # PROJ knows no way from a local system to the earth
        pixel_m = math.nan
    if not 0 < pixel_m < math.inf:
        raise InputError(
            f"{keys.key}: {source.name} starts at {source.transform.c:.8g}, {source.transform.f:.8g}, which is no "
            f"place on earth in its coordinate system. Give the right one as {keys.key}_crs."
        )
    return pixel_m


def _file_name(source: RasterFile) -> str:
    return Path(source.name).name
