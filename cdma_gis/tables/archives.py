"""Unpacking .zip and .gz files, up to a limit on the unpacked size."""

import gzip
import io
import zipfile
import zlib
from pathlib import Path

from cdma_gis.common.errors import InputError

MOST_UNPACKED_BYTES = 4 * 10**9
_CHUNK_BYTES = 2**22
_UNPACKING_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, NotImplementedError)


def zip_members(path: Path, name: str) -> list[str]:
    """The names in a zip file, once it is known to unpack within the limit."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except _UNPACKING_ERRORS as error:
        raise _damaged(name, error) from None
    if sum(member.file_size for member in members) > MOST_UNPACKED_BYTES:
        raise _too_large(name)
    return [member.filename for member in members if not member.is_dir()]


def unzip(path: Path, name: str, folder: Path) -> list[Path]:
    """Unpack a zip file into `folder` and return the files, except the hidden ones that macOS adds."""
    members = [m for m in zip_members(path, name) if "__MACOSX" not in m and not Path(m).name.startswith(".")]
    try:
        with zipfile.ZipFile(path) as archive:
            return [Path(archive.extract(member, folder)) for member in members]
    except _UNPACKING_ERRORS as error:
        raise _damaged(name, error) from None


def repacked(data: bytes, name: str) -> io.BytesIO:
    """A zip file written anew, for a reader that minds harmless flaws in its headers. Checksums still count."""
    copy = io.BytesIO()
    try:
        with (
            zipfile.ZipFile(io.BytesIO(data)) as old,
            zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED) as new,
        ):
            for member in dict.fromkeys(old.namelist()):
                new.writestr(member, old.read(member), compresslevel=1)
    except _UNPACKING_ERRORS as error:
        raise _damaged(name, error) from None
    copy.seek(0)
    return copy


def gunzip(path: Path, name: str, folder: Path) -> Path:
    """Unpack a .gz file into `folder`, and return the new file."""
    target = folder / path.stem
    try:
        with gzip.open(path) as packed, target.open("wb") as unpacked:
            while chunk := packed.read(_CHUNK_BYTES):
                if unpacked.tell() + len(chunk) > MOST_UNPACKED_BYTES:
                    raise _too_large(name)
                unpacked.write(chunk)
    except _UNPACKING_ERRORS as error:
        raise _damaged(name, error) from None
    return target


def _damaged(name: str, error: Exception) -> InputError:
    return InputError(
        f"Cannot unpack {name} ({error}): it is damaged, cut short or locked by a password. "
        "Download it again, or unpack it yourself."
    )


def _too_large(name: str) -> InputError:
    return InputError(
        f"{name} unpacks to more than the limit of {MOST_UNPACKED_BYTES / 1e9:g} GB. "
        "Unpack it yourself, and keep only the region that you need."
    )
