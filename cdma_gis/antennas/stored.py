"""Reading an antenna pattern file the same way whether it lies on disk or inside zip files."""

import functools
import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from cdma_gis.common.decoding import decode, read_bytes
from cdma_gis.common.errors import InputError

_MAX_MEMBER_BYTES = 500 * 10**6
_MAX_ZIP_DEPTH = 3  # zips within zips
_UNZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, KeyError, ValueError)


class StoredFile(NamedTuple):
    """A file on disk, or inside a zip file, which may itself be inside another."""

    path: Path  # the file itself, or the outermost zip
    members: tuple[str, ...] = ()  # its name in each zip, outermost first; empty for a file on disk

    def __str__(self) -> str:
        return "/".join([str(self.path), *self.members])

    @property
    def place(self) -> PurePosixPath:
        """The file's full path, as if each zip were a folder: `library.zip/panels/a.msi`."""
        return PurePosixPath(self.path.as_posix(), *(name.replace("\\", "/") for name in self.members))

    def read(self) -> bytes:
        """Read the file's bytes. A damaged zip, or a member that is too large, is an `InputError`."""
        if not self.members:
            return read_bytes(self.path)
        try:
            archive = self._container()._archive()
            if archive.getinfo(self.members[-1]).file_size > _MAX_MEMBER_BYTES:
                raise InputError(
                    f"{self} is too large for an antenna pattern. Unpack the files that you need."
                )
            return archive.read(self.members[-1])
        except _UNZIP_ERRORS as error:
            raise self._damaged(error) from None

    def text(self) -> str:
        """Read the file as text, in whichever encoding it was saved."""
        return decode(self.read(), str(self))[0]

    def contents(self) -> list["StoredFile"]:
        """List the files directly in this one, which must be a zip whatever its suffix."""
        try:
            names = [each.filename for each in self._archive().infolist() if not each.is_dir()]
        except _UNZIP_ERRORS as error:
            raise self._damaged(error) from None
        return [StoredFile(self.path, (*self.members, name)) for name in sorted(names)]

    def beside(self, suffix: str) -> "StoredFile | None":
        """Find the file in the same folder with the same name and this suffix. None if there is none."""
        if not self.members:
            paths = (self.path.with_suffix(each) for each in (suffix, suffix.upper()))
            return next((StoredFile(path) for path in paths if path.is_file()), None)
        wanted = str(self.place.with_suffix(suffix)).lower()
        return next(
            (each for each in self._container().contents() if str(each.place).lower() == wanted), None
        )

    def unpacked(self) -> Iterator["StoredFile"]:
        """Yield every file in this .zip and in the zips within it. Any other file yields itself."""
        if self.place.suffix.lower() != ".zip" or len(self.members) >= _MAX_ZIP_DEPTH:
            yield self
            return
        for member in self.contents():
            yield from member.unpacked()

    def _container(self) -> "StoredFile":
        """The zip that directly holds this file."""
        return StoredFile(self.path, self.members[:-1])

    def _archive(self) -> zipfile.ZipFile:
        """Open this file as a zip. It is read again only if the file on disk has changed."""
        status = self.path.stat()
        return _open_zip(self, (status.st_mtime_ns, status.st_size))

    def _damaged(self, error: Exception) -> InputError:
        """Make the `InputError` to raise for a failure to unpack."""
        if isinstance(error, InputError):
            return error
        return InputError(
            f"Cannot unpack {self} ({error}): it is damaged, cut short or locked by a password. Download it again."
        )


@functools.lru_cache(maxsize=4)
def _open_zip(file: StoredFile, mtime_and_size: tuple[int, int]) -> zipfile.ZipFile:
    """Open a zip in memory, so that no file stays open: Windows could not then replace it.

    `mtime_and_size` is only part of the cache's key, so that a changed file is read again.
    """
    return zipfile.ZipFile(io.BytesIO(file.read()))
