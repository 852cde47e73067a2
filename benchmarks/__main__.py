"""Run each job beside its baseline, and print a Markdown table. Names on the command line choose jobs."""

import argparse
import contextlib
import platform
import sys
import tempfile
import warnings
from pathlib import Path

import cdma_gis as cg
from benchmarks import (
    buildings,
    calibration,
    first_run,
    flat,
    networks,
    optimising,
    planning,
    reading,
    relations,
    retiring,
    terrain,
    waits,
)
from benchmarks.harness import MissingError, Row, against
from cdma_gis.engine.running.executors import thread_count

JOBS = {
    "flat": flat.against_numpy,
    "terrain": terrain.against_splat,
    "buildings": buildings.town,
    "state": networks.state,
    "scaling": networks.scaling,
    "city": networks.city,
    "capacity": networks.capacity,
    "campinas": waits.campinas,
    "region": waits.region,
    "planning": planning.edits,
    "history": planning.memory,
    "optimiser": optimising.campinas,
    "optimiser-scaling": optimising.scaling,
    "first-run": first_run.fresh_install,
    "reading": reading.register,
    "calibration": calibration.local,
    "neighbours": relations.city_and_state,
    "retiring": retiring.city_and_region,
}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(JOBS):
        sys.exit(f"No benchmark is named {', '.join(unknown)}. There are: {', '.join(JOBS)}.")
    warnings.simplefilter("ignore", cg.CdmaGisWarning)
    print(
        f"{thread_count(None)} cores, {platform.machine()}, {platform.system()}, Python "
        f"{platform.python_version()}\n"
    )
    print("| " + " | ".join(Row._fields) + " |\n" + "|---" * len(Row._fields) + "|")
    for name in names or JOBS:
        with tempfile.TemporaryDirectory() as folder:
            try:
                for row in JOBS[name](Path(folder)):
                    print("| " + " | ".join(row) + " |", flush=True)
            except MissingError as missing:
                print(f"| {name} | skipped: {missing} |", flush=True)


parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
parser.add_argument("jobs", nargs="*", help="Default: all.")
parser.add_argument("--against", metavar="COMMIT", help="Also time each command as it was at this commit.")
given = parser.parse_args()
with against(given.against) if given.against else contextlib.nullcontext():
    main(given.jobs)
