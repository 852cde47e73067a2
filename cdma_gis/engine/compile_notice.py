"""A hook on Numba's first compilation, to tell the user why the first run of each kind is slow."""

from collections.abc import Callable
from typing import Any

_pending: list[Callable[[], object]] = []


def on_first_compile(tell: Callable[[], object]) -> None:
    """Call `tell` once, when this process first has to compile a kernel. This does not import Numba, which is large."""
    _pending.append(tell)


def listen_for_compiling() -> None:
    """Hook into Numba. The module that defines kernels calls this once."""
    try:
        from numba.core import event
    except ImportError:  # a later Numba may move it; the wait then goes unexplained
        return

    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            while _pending:  # Numba compiles one kernel at a time
                _pending.pop()()

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compile", Listener())
