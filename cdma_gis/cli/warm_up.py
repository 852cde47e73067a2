"""`cdma-gis warm-up`."""

import click

from cdma_gis.cli.console import Console, with_console


@click.command("warm-up")
@with_console
def warm_up(console: Console) -> None:
    """Compile the engine now, so that later runs need not wait for it.

    It takes a few minutes, once for each installation.
    """
    from cdma_gis.resident.warm_up import warm_up as compile_kernels

    compile_kernels(console.progress)
    console.result({}, "The engine is compiled.")
