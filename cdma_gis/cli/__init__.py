"""The `cdma-gis` command: thin commands over the public API, which they import only when they run."""

import gc
import signal
import sys

import click

from cdma_gis._version import __version__
from cdma_gis.cli.calibrate import calibrate
from cdma_gis.cli.capacity import capacity
from cdma_gis.cli.check import check
from cdma_gis.cli.compare import compare
from cdma_gis.cli.coverage import coverage
from cdma_gis.cli.districts import districts
from cdma_gis.cli.example import example
from cdma_gis.cli.export import export
from cdma_gis.cli.fetch import fetch
from cdma_gis.cli.options import OWN_PROCESS
from cdma_gis.cli.pattern import pattern
from cdma_gis.cli.planning.codes import codes
from cdma_gis.cli.planning.holes import holes
from cdma_gis.cli.planning.neighbours import neighbours
from cdma_gis.cli.planning.optimise import optimise
from cdma_gis.cli.planning.plan import plan
from cdma_gis.cli.planning.retire import retire
from cdma_gis.cli.plugin import plugin
from cdma_gis.cli.point import point
from cdma_gis.cli.report import report
from cdma_gis.cli.theory import theory
from cdma_gis.cli.warm_up import warm_up


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="cdma-gis")
def main() -> None:
    """Coverage and capacity planning for CDMA networks. Start with: cdma-gis example samples"""


main.add_command(check)
main.add_command(theory)
main.add_command(calibrate)
main.add_command(capacity)
main.add_command(coverage)
main.add_command(example)
main.add_command(fetch)
main.add_command(point)
main.add_command(plugin)
main.add_command(export)
main.add_command(districts)
main.add_command(report)
main.add_command(compare)
main.add_command(holes)
main.add_command(pattern)
main.add_command(optimise)
main.add_command(plan)
main.add_command(warm_up)
main.add_command(neighbours)
main.add_command(codes)
main.add_command(retire)
for _spelling, _command in (("optimize", optimise), ("neighbors", neighbours)):
    main.add_command(
        click.Command(
            _spelling, params=_command.params, callback=_command.callback, help=_command.help, hidden=True
        )
    )


def run() -> None:
    """Run the command as a process of its own.

    Garbage is collected rarely, since each collection searches the imported libraries again.
    """
    gc.set_threshold(200_000)
    if sys.platform == "win32":  # Ctrl+Break would end it without clearing away
        signal.signal(signal.SIGBREAK, signal.default_int_handler)
    try:
        # On Windows, Click would take `plan[1]` for a pattern and `%x%` for a variable, even in quotes.
        main(prog_name="cdma-gis", windows_expand_args=False, obj=OWN_PROCESS)
    finally:
        gc.freeze()
