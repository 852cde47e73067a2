"""Writing results whole or not at all: they are built in a scratch folder beside their place, and then moved in."""

import contextlib
import errno
import json
import os
import re
import shutil
import socket
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

import psutil

from cdma_gis._version import __version__
from cdma_gis.common.errors import InputError, some
from cdma_gis.common.folders import new_folder

SUMMARY = "summary.json"
FORMAT_VERSION = 1
_PREFIX = ".cdma-gis-partial-"
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS)
_MACHINE = f"{zlib.crc32(socket.gethostname().encode()):08x}"


def write_summary(stage: Path, kind: str, content: dict[str, Any]) -> dict[str, Any]:
    """Write a folder's `summary.json`. Call it last: its list of files is what `--overwrite` may replace."""
    summary = {"format_version": FORMAT_VERSION, "program_version": __version__, "kind": kind, **content}
    summary["files"] = sorted({*_files_under(stage), SUMMARY})
    text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
    (stage / SUMMARY).write_text(text + "\n", encoding="utf-8")
    return summary


@contextlib.contextmanager
def staged_folder(folder: Path, overwrite: bool, expected: Iterable[str] = ()) -> Iterator[Path]:
    """Yield an empty folder whose content replaces the earlier result in `folder` when the block ends well.

    `expected` names files that will be written, so that a clash with the user's own is refused up front.
    """
    folder = folder.resolve()
    with _scratch_for(folder, beside=True) as scratch:
        _replaceable_files(folder, [SUMMARY, *expected], overwrite)
        with _explain_read_failures(scratch, folder):
            yield scratch / "new"
        names = _files_under(scratch / "new")
        earlier = _replaceable_files(folder, names, overwrite)
        if folder.exists():
            _swap(scratch, folder, earlier, names)
        else:
            (scratch / "new").rename(folder)


def check_replaceable(folder: Path, overwrite: bool, expected: Iterable[str]) -> None:
    """Refuse before long work what `staged_folder` would refuse after it."""
    with contextlib.suppress(_DryRunError), staged_folder(folder, overwrite, expected):
        raise _DryRunError


class _DryRunError(Exception):
    """Raised to leave `staged_folder` without moving its content into place."""


@contextlib.contextmanager
def staged_file(path: Path, overwrite: bool) -> Iterator[Path]:
    """Yield a path to write to. It and its siblings (a shapefile's parts) move to `path` at the end."""
    path = path.resolve()
    with staged_files(path.parent, overwrite) as stage:
        _files_to_overwrite(path.parent, [path.name], overwrite)
        yield stage / path.name


@contextlib.contextmanager
def staged_files(folder: Path, overwrite: bool) -> Iterator[Path]:
    """Yield an empty folder whose files join those in `folder` at the end, all or none."""
    folder = folder.resolve()
    with _scratch_for(folder, beside=False) as scratch:
        with _explain_read_failures(scratch, folder):
            yield scratch / "new"
        names = _files_under(scratch / "new")
        _swap(scratch, folder, _files_to_overwrite(folder, names, overwrite), names)


def clear_abandoned(folder: Path) -> None:
    """Undo and remove what killed runs left in a folder. On a shared drive, another computer's may still be running."""
    with contextlib.suppress(OSError):
        for left in folder.glob(f"{_PREFIX}*"):
            owner = re.fullmatch(rf"(\d{{1,9}})(-{_MACHINE})?-\w+", left.name.removeprefix(_PREFIX))
            if owner and not psutil.pid_exists(int(owner[1])):
                _discard(left, folder)


def _files_under(folder: Path) -> list[str]:
    return [path.relative_to(folder).as_posix() for path in sorted(folder.rglob("*")) if path.is_file()]


def _files_to_overwrite(folder: Path, names: list[str], overwrite: bool) -> list[str]:
    found = [name for name in names if (folder / name).exists()]
    for name in found:
        if (folder / name).is_dir():
            raise InputError(f"{folder / name} is a folder, and the result is a file. Choose another name.")
        if not overwrite:
            raise InputError(f"{folder / name} already exists. Choose another name, or pass --overwrite.")
    return found


def _replaceable_files(folder: Path, names: Iterable[str], overwrite: bool) -> list[str]:
    """The files of the earlier result, once it is certain that nothing else would be replaced."""
    earlier = _listed_files(folder)
    if earlier and not overwrite:
        raise InputError(f"{folder} already holds a result. Choose another folder, or pass --overwrite.")
    clashes = [name for name in names if name not in earlier and (folder / name).exists()]
    if clashes:
        raise InputError(
            f"{folder} holds files that cdma-gis did not write and will not replace: {some(clashes)}. "
            "Choose another folder, or move them."
        )
    return earlier


def _listed_files(folder: Path) -> list[str]:
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8-sig"))
        names = [str(name) for name in summary["files"]] if "format_version" in summary else []
    except (OSError, ValueError, KeyError, TypeError):
        return []
    inside = [n for n in names if not PureWindowsPath(n).anchor and ".." not in PureWindowsPath(n).parts]
    inside += [f"{name}.aux.xml" for name in inside if name.endswith(".tif")]  # QGIS leaves statistics there
    return [name for name in dict.fromkeys(inside) if (folder / name).is_file()]


def _swap(scratch: Path, folder: Path, earlier: list[str], names: list[str]) -> None:
    """Move the earlier files out of `folder` and the new ones in, with a journal by which `_discard` can undo it."""
    # The summary leaves first and arrives last, so that a mixture never passes for a result.
    moves = [(folder / n, scratch / "old" / n) for n in sorted(earlier, key=lambda n: n != SUMMARY)]
    moves += [(scratch / "new" / n, folder / n) for n in sorted(names, key=lambda n: n == SUMMARY)]
    journal = scratch / "moves.json"
    journal.write_text(json.dumps([[str(a), str(b)] for a, b in moves]), encoding="utf-8")
    for source, target in moves:
        target.parent.mkdir(parents=True, exist_ok=True)
        source.replace(target)
    journal.unlink()
    for parent in sorted({p for n in earlier for p in PurePosixPath(n).parents if p.name}, reverse=True):
        with contextlib.suppress(OSError):  # it stays if it holds anything
            (folder / parent).rmdir()


def _discard(scratch: Path, beside: Path) -> None:
    """Undo an unfinished swap, then remove the scratch folder."""
    with contextlib.suppress(FileNotFoundError, ValueError):
        for pair in reversed(json.loads((scratch / "moves.json").read_text(encoding="utf-8"))):
            source, target = (Path(name).resolve() for name in pair)
            ours = source.is_relative_to(beside) and target.is_relative_to(beside)
            if ours and target.exists() and not source.exists():
                target.replace(source)
    shutil.rmtree(scratch, ignore_errors=True)


def _new_scratch(folder: Path, beside: bool) -> Path:
    if beside and folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, and the result is a folder. Choose another name.")
    home = folder.parent if beside and not folder.exists() else folder
    home.mkdir(parents=True, exist_ok=True)
    for each in {folder, folder.parent} if beside else {folder}:
        clear_abandoned(each)
    # Made in the folder itself, it shows at once whether we may write there, and takes on that folder's permissions.
    scratch = new_folder(home, f"{_PREFIX}{os.getpid()}-{_MACHINE}-")
    if beside and home == folder:
        with contextlib.suppress(OSError):  # the folder may be a mounted volume, or its parent read-only
            return scratch.rename(folder.parent / scratch.name)
    return scratch


@contextlib.contextmanager
def _explain_read_failures(scratch: Path, target: Path) -> Iterator[None]:
    """Turn an `OSError` that may come from reading an input into an `InputError`. Write failures pass through."""
    try:
        yield
    except OSError as error:
        cause = f"{error} ({error.__cause__})" if error.__cause__ else str(error)  # GDAL names the file there
        if error.errno in _NO_ROOM or scratch.name in cause:
            raise
        if error.filename:
            message = f"Cannot read {error.filename}: {error.strerror}. Check that it is there and that you may read it."
        else:
            message = f"Stopped making {target}: {cause}. Check that the inputs are whole and that the disk has room."
        raise InputError(f"{message} Any earlier result is intact.") from error


@contextlib.contextmanager
def _scratch_for(target: Path, beside: bool) -> Iterator[Path]:
    """Yield a scratch folder, and remove it afterwards.

    With `beside` it is kept out of the target if it can be, so that a killed run leaves that as it was.
    """
    try:
        scratch = _new_scratch(target, beside)
        try:
            (scratch / "new").mkdir()
            yield scratch
        finally:
            _discard(scratch, scratch.parent)
    except OSError as error:
        raise InputError(
            f"Cannot write in {target}: {error}. Check that the disk has room, that you may write there, and "
            "that no program holds the files open. Any earlier result is intact."
        ) from error
