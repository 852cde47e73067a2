"""`cdma-gis optimise`, and the `SearchWatcher` that it shares with `cdma-gis retire`."""

import contextlib
import signal
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import click

import cdma_gis as cg
from cdma_gis.cli import options
from cdma_gis.cli.console import Console, text_table, with_console
from cdma_gis.common.errors import counted

_MAX_CHANGES_SHOWN = 10
_SEARCH_STAGE = "Searching"  # as the optimiser names it in its progress


@click.command()
@with_console
@options.with_scenario
@options.out_folder
@click.option(
    "--max-changes", type=click.IntRange(min=0), metavar="N", help="Change at most this many sectors."
)
@click.option("--new-sites", type=click.IntRange(min=0), metavar="N", help="Add at most this many sites.")
@click.option("--candidates", type=options.PATH, metavar="FILE", help="The places where a site may go.")
@options.overwrite
@options.like
@options.threads
def optimise(console: Console, scenario: "cg.Scenario", out: Path, **run_options: Any) -> None:
    """Propose tilts, azimuths, powers and new sites.

    INPUT is a scenario (.toml) or a site file. Its [optimise] section sets the limits. Ctrl+C during the search
    keeps the best plan found.
    """
    overrides = {
        key: value
        for key in ("max_changes", "new_sites", "candidates")
        if (value := run_options.pop(key)) is not None
    }
    scenario = scenario.replace(optimise=(scenario.optimise or cg.Optimise()).replace(**overrides))
    # The figure is the estimated gain so far, in percentage points of the served share.
    with SearchWatcher(console, [_SEARCH_STAGE], "about {:+.1f} points").taking_interrupts() as watcher:
        found = cg.optimise(scenario, out=out, progress=watcher.progress, watch=watcher.watch, **run_options)
    console.result(found.summary | {"folder": out.resolve()}, _describe(found, out))


class SearchWatcher:
    """Shows a search's figures beside the progress bar, and lets Ctrl+C end the search early.

    `wording` is a format string for the figures, and `stages` names the stages of progress that are the search.
    The first Ctrl+C during one of them ends the search and keeps its result. Any other cancels the command.
    """

    def __init__(self, console: Console, stages: Sequence[str], wording: str) -> None:
        self._console = console
        self._search_stages = stages
        self._figures_format = wording
        self._stage = ""
        self._figures_text = ""
        self._stop_requested = False

    def progress(self, stage: str, fraction: float) -> None:
        """Show the progress, with the latest figures while searching. Pass this as the study's `progress`."""
        self._stage = stage
        self._console.progress(stage, fraction, self._figures_text if stage in self._search_stages else "")

    def watch(self, *figures: float) -> bool:
        """Keep the search's latest figures, and return whether to stop. Pass this as the study's `watch`."""
        self._figures_text = self._figures_format.format(*figures)
        return self._stop_requested

    @contextlib.contextmanager
    def taking_interrupts(self) -> Iterator["SearchWatcher"]:
        """Handle Ctrl+C within the block. Off the main thread, where Python allows no handler, do nothing."""

        def interrupted(*_: object) -> None:
            if self._stop_requested or self._stage not in self._search_stages:
                raise KeyboardInterrupt
            self._stop_requested = True

        with contextlib.ExitStack() as stack:
            if threading.current_thread() is threading.main_thread():
                previous_handler = signal.signal(signal.SIGINT, interrupted)
                stack.callback(signal.signal, signal.SIGINT, previous_handler)
            yield self


def _describe(found: "cg.Optimisation", out: Path) -> str:
    """Format the result for the terminal: the gain by service, how robust it is, and the best changes."""
    summary = found.summary
    objective = summary["objective"]
    if not summary["proposals"]:
        return f"No worthwhile change was found within the limits. See {out / 'report.html'}."
    keys = ("served_before_pct", "served_after_pct", "served_gained_km2", "served_lost_km2")
    rows = [(name, *(f"{each[key]:,.2f}" for key in keys)) for name, each in summary["services"].items()]
    lines = [
        f"{counted(summary['changed_sectors'], 'sector')} changed and {counted(summary['new_sites'], 'site')} added: "
        f"the mean served share goes from {objective['before_pct']:.2f}% to {objective['after_pct']:.2f}%."
    ]
    if (growth := summary["growth_factor"]) and growth["before"] and growth["after"]:
        lines.append(f"The growth factor goes from {growth['before']:.3g} to {growth['after']:.3g}.")
    lines += ["", text_table(("served", "before %", "after %", "gained km2", "lost km2"), rows), ""]
    lines += [f"With {each['text']}: {each['gain_points']:+.2f} points." for each in summary["robustness"]]
    best_changes = [
        (
            row["sector_id"],
            row["rank"],
            *(_change_text(row, key) for key in ("etilt_deg", "azimuth", "power_dbm", "pilot_dbm")),
            f"{row['gain_so_far']:.2f}",
        )
        for row in found.changes.head(_MAX_CHANGES_SHOWN).to_dict("records")
    ]
    lines += [
        "",
        text_table(
            ("sector", "rank", "tilt", "azimuth", "power dBm", "pilot dBm", "gain so far"), best_changes
        ),
        "",
    ]
    return "\n".join(
        [*lines, f"Open {out / 'report.html'}. {out / 'scenario.toml'} holds the changed network."]
    )


def _change_text(row: dict[Any, Any], key: str) -> str:
    """Format one value's change, as in "4 to 6". It is blank if unchanged, and "6" if there was no old value."""
    old = row[f"old_{key}"]
    new = row[f"new_{key}"]
    if old == new or new != new:  # only NaN differs from itself
        return ""
    return f"{new:.4g}" if old != old else f"{old:.4g} to {new:.4g}"
