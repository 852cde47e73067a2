"""Running blocks: on this machine's threads, or on a Dask cluster. Results come back in order."""

import contextlib
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any, TypeVar

from cdma_gis.common.errors import InputError

Outcome = TypeVar("Outcome")

_IN_FLIGHT_PER_WORKER = 4  # enough to ride over one slow block, and a bound on the memory
_worker = threading.local()


class Executor:
    """Runs tasks a few at a time, and yields their results in order."""

    def __init__(self, workers: int, submit: Callable[[Any], Any], collect: Callable[[Any], Any]) -> None:
        self.workers = workers
        self._submit = submit
        self._collect = collect

    def run(self, tasks: Iterable[Callable[[], Outcome]]) -> Iterator[Outcome]:
        pending: deque[Any] = deque()
        try:
            for task in tasks:
                pending.append(self._submit(task))
                if len(pending) >= _IN_FLIGHT_PER_WORKER * self.workers:
                    yield self._collect(pending.popleft())
            while pending:
                yield self._collect(pending.popleft())
        finally:
            for future in pending:
                with contextlib.suppress(Exception):  # a lost cluster must not hide the first error
                    future.cancel()

    def run_together(self, tasks: Sequence[Callable[[], Outcome]]) -> list[Outcome]:
        """Run a few brief tasks on this machine. The calling thread takes one, since waking another takes time."""
        if self.workers == 1:
            return [task() for task in tasks]
        others = [self._submit(task) for task in tasks[1:]]
        return [tasks[0](), *map(self._collect, others)]


def thread_count(threads: int | None) -> int:
    """The number of threads: as asked, or one for each core that this process may use."""
    if threads is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not isinstance(threads, int) or threads < 1:
        raise InputError(f"threads = {threads!r}: give a whole number, 1 or more.")
    return threads


@contextlib.contextmanager
def open_executor(threads: int | None, scheduler: Any) -> Iterator[Executor]:
    """An executor on threads, or on a cluster if `scheduler` is a Dask scheduler's address or a `Client`."""
    if scheduler is not None:
        from cdma_gis.engine.running.cluster import connect

        with connect(scheduler) as cluster:
            yield Executor(*cluster)
        return
    cancelled = threading.Event()
    workers = thread_count(threads)
    with ThreadPoolExecutor(workers, initializer=setattr, initargs=(_worker, "cancelled", cancelled)) as pool:
        try:
            yield Executor(workers, pool.submit, _wait)
        finally:
            cancelled.set()


def stop_if_cancelled() -> None:
    """Raise `CancelledError` if the run has ended.

    Long blocks call it, so that their threads end soon after the run.
    """
    if hasattr(_worker, "cancelled") and _worker.cancelled.is_set():
        raise CancelledError


def _wait(future: Any) -> Any:
    while not future.done():  # on Windows, a wait with no time limit does not see Ctrl+C
        with contextlib.suppress(TimeoutError):
            future.exception(timeout=0.25)
    return future.result()
