"""Timing whole processes."""

import contextlib
import hashlib
import io
import os
import statistics
import subprocess
import sys
import tempfile
import threading
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import psutil

import cdma_gis as cg
from tests import reference

ROOT = Path(__file__).parents[1]
_ENVIRONMENT = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}  # or no run could warm that cache
_earlier: dict[str, str] = {}  # the variables that make a command run an earlier commit


class MissingError(Exception):
    """A peer or a data set is not here."""


class Row(NamedTuple):
    job: str
    time: str = ""
    rate: str = ""
    ratio: str = ""
    memory: str = ""
    error: str = ""
    earlier: str = ""


class Timing(NamedTuple):
    seconds: float
    peak_mb: float
    earlier: "Timing | None" = None  # of the same command at the commit that `--against` names

    def row(self, job: str, **others: str) -> Row:
        if was := self.earlier:
            others["earlier"] = (
                f"{was.seconds:.2f} s, {was.peak_mb:,.0f} MB: now {was.seconds / self.seconds:.2f} × as fast"
            )
        return Row(job, f"{self.seconds:.2f} s", memory=f"{self.peak_mb:,.0f} MB", **others)


@contextlib.contextmanager
def against(commit: str) -> Iterator[None]:
    """Within this, each of our commands is also timed as it was at that commit, with today's libraries."""
    archive = subprocess.run(
        ["git", "archive", "--format=zip", commit, "cdma_gis"], cwd=ROOT, capture_output=True
    )
    if archive.returncode:
        sys.exit(f"Cannot take the commit {commit}: {archive.stderr.decode(errors='replace')}")
    # Named by its content and kept, so that its kernels are compiled only once.
    folder = ROOT / "build" / "earlier" / hashlib.sha256(archive.stdout).hexdigest()[:12]
    if not folder.is_dir():
        zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
    _earlier["PYTHONPATH"] = str(folder)
    try:
        yield
    finally:
        _earlier.clear()


def third_party(name: str) -> Path:
    path = Path(os.environ.get("CDMA_GIS_TEST_DATA", ROOT.parent / "shared")).resolve() / "data" / name
    if not path.exists():
        raise MissingError(f"{name} is not under CDMA_GIS_TEST_DATA")
    return path


def time_process(command: list[object], folder: Path, repeats: int = 3, warm: bool = True) -> Timing:
    """The median of some runs, after one that warms the caches. An earlier commit's runs alternate with them."""
    runs = []
    earlier_runs = []
    for _ in range(repeats + warm):
        if _earlier and "cdma_gis" in command:
            with contextlib.suppress(RuntimeError):  # that commit may lack the command, or a setting
                earlier_runs.append(time_once(command, folder, _earlier))
        runs.append(time_once(command, folder))  # last, so that the result in the folder is today's
    return _median(runs[warm:])._replace(
        earlier=_median(earlier_runs[warm:]) if earlier_runs[warm:] else None
    )


def _median(runs: list[Timing]) -> Timing:
    return Timing(statistics.median(run.seconds for run in runs), max(run.peak_mb for run in runs))


def time_command(
    command: str, scenario: cg.Scenario, folder: Path, repeats: int = 3, warm: bool = True
) -> Timing:
    """The result is left in `folder / "run"`."""
    scenario.write(folder / "scenario.toml", overwrite=True)
    return time_process(
        [sys.executable, "-m", "cdma_gis", command, "scenario.toml", "--out", "run", "--overwrite"],
        folder,
        repeats,
        warm,
    )


def growth(timings: list[Timing]) -> str:
    """The last against the first."""
    first = timings[0]
    last = timings[-1]
    ratios = f"{last.seconds / first.seconds:.1f} × the time, {last.peak_mb / first.peak_mb:.2f} × the memory"
    return ratios if len(timings) > 1 else "1"


def accuracy(folder: Path, count: int = 5000, range_m: float = 30_000) -> str:
    share = reference.share_within_accuracy(cg.open_run(folder / "run"), count=count, range_m=range_m)
    return f"{100 * share:.2f}% of {count:,} pixels within 1% + 0.001"


def time_once(command: list[object], folder: Path, variables: dict[str, str] | None = None) -> Timing:
    peak_bytes = 0
    done = threading.Event()

    def watch(pid: int) -> None:
        nonlocal peak_bytes
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(pid)
            while not done.wait(0.02):
                peak_bytes = max(peak_bytes, process.memory_info().rss)

    with tempfile.TemporaryFile() as output:
        start_s = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)),
            cwd=folder,
            env=_ENVIRONMENT | (variables or {}),
            stdout=output,
            stderr=output,
        )
        threading.Thread(target=watch, args=(process.pid,), daemon=True).start()
        code = process.wait()
        seconds = time.perf_counter() - start_s
        done.set()
        if code:
            output.seek(0)
            raise RuntimeError(f"{command} failed:\n{output.read().decode(errors='replace')}")
    return Timing(seconds, peak_bytes / 1e6)
