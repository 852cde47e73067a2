"""Walk through live planning in the real QGIS desktop, on a copy of a scenario's folder, and time the waits."""

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

from build_plugin import ROOT, build

_INSIDE = """
import statistics, sys, pathlib, support
noted = support.in_desktop("measure_script.py", pathlib.Path(sys.argv[1]), sys.argv[2])
for name in ("drag_s", "inspect_s"):
    waits, cpu = zip(*noted[name])
    print(f"{name}: median {statistics.median(waits):.2f}, longest {max(waits):.2f}; CPU {statistics.median(cpu):.2f}")
"""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", type=Path)
    parser.add_argument("out", type=Path, help="A new folder, which gets the screenshots.")
    parser.add_argument("--dark", action="store_true", help="Use QGIS's dark theme.")
    options = parser.parse_args()
    out = options.out.absolute()
    python = os.environ.get("QGIS_PYTHON", "/usr/bin/python3")
    copy = shutil.copytree(options.scenario.parent, out / "input", copy_function=shutil.copyfile)
    copy.chmod(0o755)
    given = {
        "CDMA_GIS_PYTHON": sys.executable,
        "CDMA_GIS_PLUGIN_ZIP": str(build(out, {})),
        "CDMA_GIS_SCENARIO": str(copy / options.scenario.name),
        "PATH": os.pathsep.join([str(Path(python).parent), *os.get_exec_path()]),
    }
    command = [python, "-B", "-c", _INSIDE, str(out), "[UI]\nUITheme=Night Mapping\n" * options.dark]
    return subprocess.run(command, cwd=ROOT / "tests" / "qgis", env=os.environ | given).returncode


if __name__ == "__main__":
    sys.exit(main())
