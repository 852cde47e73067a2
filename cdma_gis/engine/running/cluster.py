"""Blocks on dask.distributed."""

import contextlib
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from typing import Any

from cdma_gis._version import __version__
from cdma_gis.common.errors import InputError, some

_CONNECT_S = 10
_WITHOUT_WORKERS_S = 60  # long enough for a worker to be restarted


class _OpaqueTask:
    """A task in a wrapper, which keeps Dask from searching its arguments for more tasks."""

    def __init__(self, task: Callable[[], Any]) -> None:
        self.task = task

    def __call__(self) -> Any:
        return self.task()


def _version() -> str:
    return __version__


@contextlib.contextmanager
def connect(scheduler: Any) -> Iterator[tuple[int, Callable[[Any], Any], Callable[[Any], Any]]]:
    """Yield the number of worker threads, and functions that submit a task and collect its result."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            'A scheduler needs Dask. In the project\'s folder, run: pip install ".[dask]"'
        ) from None
    client = scheduler
    if not isinstance(scheduler, distributed.Client):
        try:
            client = distributed.Client(scheduler, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"Cannot reach the Dask scheduler at {scheduler} ({error}). Check that it runs and that the "
                "address is like tcp://host:8786, or leave it out to compute here."
            ) from None
    lost = (OSError, CancelledError, distributed.KilledWorker, distributed.client.ClosedClientError)

    def guarded(action: Callable[..., Any]) -> Callable[..., Any]:
        def run(*arguments: Any) -> Any:
            try:
                return action(*arguments)
            except lost as error:
                raise InputError(
                    f"The Dask cluster failed ({type(error).__name__}: {error}). Check the scheduler and the "
                    "workers' memory and logs, and run again. Any earlier result is intact."
                ) from None

        return run

    def collect(future: Any) -> Any:
        while not future.done():
            try:
                future.exception(timeout=2)
            except TimeoutError:
                _await_workers(client)
        return future.result()

    try:
        threads = guarded(_await_workers)(client)
        guarded(_check_versions)(client)
        yield threads, guarded(lambda task: client.submit(_OpaqueTask(task), pure=False)), guarded(collect)
    finally:
        if client is not scheduler:
            with contextlib.suppress(*lost):
                client.close(timeout=_CONNECT_S)


def _await_workers(client: Any) -> int:
    deadline_s = time.monotonic() + _WITHOUT_WORKERS_S
    while True:
        if client.status != "running":
            raise ConnectionError("the scheduler is gone")
        if threads := sum(client.nthreads().values()):
            return threads
        if time.monotonic() > deadline_s:
            raise InputError(
                f"The Dask scheduler has had no worker for {_WITHOUT_WORKERS_S} s. Start one with `dask worker`."
            )
        time.sleep(0.2)


def _check_versions(client: Any) -> None:
    cure = f"Install cdma-gis {__version__} on the scheduler and on every worker."
    try:
        versions = client.run(_version)
    except ImportError as error:
        raise InputError(f"A Dask worker cannot import cdma-gis ({error}). {cure}") from None
    if others := [
        f"{worker} has {version}" for worker, version in versions.items() if version != __version__
    ]:
        raise InputError(f"Dask workers run another version of cdma-gis: {some(others)}. {cure}")
