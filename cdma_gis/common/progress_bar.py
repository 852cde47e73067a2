"""The progress bar of a terminal or a notebook."""

import contextlib
import functools
import html
import sys
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from cdma_gis.common.errors import InputError

if TYPE_CHECKING:  # the command line imports this module before anything heavy
    from cdma_gis.common.types import Progress, ProgressLike

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")
_QUIET_S = 1.0  # work that ends sooner gets no bar
_REDRAW_S = 0.1
_ongoing: ContextVar["Progress | None"] = ContextVar("ongoing", default=None)  # of the study that is running


class ProgressBar:
    """A `progress` that draws itself after `quiet_s`, where a person can see it, and leaves nothing behind."""

    def __init__(self, quiet_s: float = 0.0) -> None:
        self._due_s = time.monotonic() + quiet_s
        self._stage = ""
        self._started_s = 0.0
        self._shown_s = 0.0
        self._line: _TerminalLine | _NotebookLine | None = None

    def __call__(self, stage: str, fraction: float, detail: str = "") -> None:
        now_s = time.monotonic()
        if stage != self._stage:
            self._stage = stage
            self._started_s = now_s
        elif now_s - self._shown_s < _REDRAW_S and fraction < 1:
            return
        self._shown_s = now_s
        elapsed_s = now_s - self._started_s
        left_s = round(elapsed_s * (1 - fraction) / fraction) if fraction > 0 and elapsed_s > 1 else None
        if now_s >= self._due_s:
            self.show(stage, fraction, left_s, detail)

    def show(self, stage: str, fraction: float, left_s: int | None, detail: str) -> None:
        self._line = self._line or _new_line()
        if self._line:
            left = "" if left_s is None else f"{left_s // 60}:{left_s % 60:02} left"
            self._line.draw(stage, fraction, f"{left}  {detail}".strip())

    def close(self) -> None:
        """Take the bar away. Further progress draws it again."""
        if self._line:
            self._line.erase()
            self._line = None


@contextlib.contextmanager
def reporting(progress: "ProgressLike") -> Iterator["Progress"]:
    """Yield the function that reports a caller's progress: the caller's own, a bar for None, or a silent one for
    False.
    """
    from cdma_gis.common.types import no_progress

    if not (callable(progress) or progress is None or isinstance(progress, bool)):
        raise InputError(f"progress = {progress!r:.80}: give a function of a stage and its share, or False.")
    bar = ProgressBar(_QUIET_S)
    is_silent = progress is False or _ongoing.get()  # a study within a study draws no bar of its own
    chosen = progress if callable(progress) else no_progress if is_silent else bar
    token = _ongoing.set(chosen)
    try:
        yield chosen
    finally:
        _ongoing.reset(token)
        bar.close()


def ongoing_progress() -> contextlib.AbstractContextManager["Progress"]:
    """The `progress` of the study that is running, or else a bar: for a step that any study may have to take."""
    return reporting(_ongoing.get())


def shows_progress(study: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """Give a public function a bar as its keyword `progress`, unless the caller says otherwise."""

    @functools.wraps(study)
    def run(*arguments: Any, **options: Any) -> Any:
        with reporting(options.get("progress")) as options["progress"]:
            return study(*arguments, **options)

    return run


class _TerminalLine:
    """The bar as Rich draws it on standard error."""

    def __init__(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

        columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
        self._bar = Progress(
            *columns,
            "{task.fields[remark]}",
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,  # a script's own output may be going to a file
        )
        self._task = self._bar.add_task("", total=1, remark="")

    def draw(self, stage: str, fraction: float, remark: str) -> None:
        self._bar.update(self._task, description=stage, completed=fraction, remark=remark)
        self._bar.start()

    def erase(self) -> None:
        self._bar.stop()


class _NotebookLine:
    """The bar in a notebook. It is plain HTML, since Rich's bar needs ipywidgets there."""

    def __init__(self) -> None:
        self._output = sys.modules["IPython"].display.display({"text/plain": ""}, raw=True, display_id=True)

    def draw(self, stage: str, fraction: float, remark: str) -> None:
        figures = f"{fraction:.0%} {remark}"
        page = f'{html.escape(stage)} <progress value="{fraction:.3f}"></progress> {html.escape(figures)}'
        self._output.update({"text/html": page, "text/plain": f"{stage} {figures}"}, raw=True)

    def erase(self) -> None:
        self._output.update({"text/html": "", "text/plain": ""}, raw=True)


def _new_line() -> _TerminalLine | _NotebookLine | None:
    ipython = sys.modules.get("IPython")
    if ipython and hasattr(ipython.get_ipython(), "kernel"):
        return _NotebookLine()
    return _TerminalLine() if sys.stderr and sys.stderr.isatty() else None
