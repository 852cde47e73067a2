"""A file of a library, on disk or inside zip files."""

import functools
import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from cdma_gis.common.decoding import decode, read_bytes
from cdma_gis.common.errors import InputError

_MOST_BYTES = 500 * 10**6
_DEEPEST = 3  # zips within zips
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, KeyError, ValueError)


class StoredFile(NamedTuple):
    """A file on disk, or inside zip files. `members` leads from the zip file at `path` inwards."""

    path: Path
    members: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "/".join([str(self.path), *self.members])

    @property
    def place(self) -> PurePosixPath:
        """Its path, as if each zip were a folder."""
        return PurePosixPath(self.path.as_posix(), *(name.replace("\\", "/") for name in self.members))

    def read(self) -> bytes:
        if not self.members:
            return read_bytes(self.path)
        try:
            archive = self._container()._archive()
            if archive.getinfo(self.members[-1]).file_size > _MOST_BYTES:
                raise InputError(
                    f"{self} is too large for an antenna pattern. Unpack the files that you need."
                )
            return archive.read(self.members[-1])
        except _DAMAGE as error:
            raise self._damaged(error) from None

    def text(self) -> str:
        return decode(self.read(), str(self))[0]

    def contents(self) -> list["StoredFile"]:
        """The files in this zip."""
        try:
            names = [each.filename for each in self._archive().infolist() if not each.is_dir()]
        except _DAMAGE as error:
            raise self._damaged(error) from None
        return [StoredFile(self.path, (*self.members, name)) for name in sorted(names)]

    def beside(self, suffix: str) -> "StoredFile | None":
        """The file of the same name with another suffix."""
        if not self.members:
            paths = (self.path.with_suffix(each) for each in (suffix, suffix.upper()))
            return next((StoredFile(path) for path in paths if path.is_file()), None)
        wanted = str(self.place.with_suffix(suffix)).lower()
        return next(
            (each for each in self._container().contents() if str(each.place).lower() == wanted), None
        )

    def unpacked(self) -> Iterator["StoredFile"]:
        """Itself, or all that it holds if it is a .zip."""
        if self.place.suffix.lower() != ".zip" or len(self.members) >= _DEEPEST:
            yield self
            return
        for member in self.contents():
            yield from member.unpacked()

    def _container(self) -> "StoredFile":
        return StoredFile(self.path, self.members[:-1])

    def _archive(self) -> zipfile.ZipFile:
        status = self.path.stat()
        return _opened(self, (status.st_mtime_ns, status.st_size))

    def _damaged(self, error: Exception) -> InputError:
        if isinstance(error, InputError):
            return error
        return InputError(
            f"Cannot unpack {self} ({error}): it is damaged, cut short or locked by a password. Download it again."
        )


@functools.lru_cache(maxsize=4)
def _opened(file: StoredFile, edition: tuple[int, int]) -> zipfile.ZipFile:
    """Open a zip in memory, so that no file stays open: Windows could not then replace it.

    `edition` only keys the cache.
    """
    return zipfile.ZipFile(io.BytesIO(file.read()))
