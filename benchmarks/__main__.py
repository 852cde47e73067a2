"""Run each job beside its baseline, and print a Markdown table. Names on the command line choose jobs."""

import platform
import sys
import tempfile
import warnings
from pathlib import Path

import cdma_gis as cg
from benchmarks import (
    buildings,
    calibration,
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
from benchmarks.harness import MissingError, Row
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


main(sys.argv[1:])
