import subprocess
import sys

import numba

from cdma_gis.engine.compile_notice import on_first_compile
from tests.conftest import ROOT


def test_the_first_compiling_is_told_once():
    told = []
    on_first_compile(lambda: told.append(True))
    assert not told
    assert numba.njit(lambda x: x + 1)(1) + numba.njit(lambda x: x + 2)(1) == 5
    assert told == [True]


def test_after_warming_up_a_map_over_terrain_compiles_nothing(cli, tmp_path):
    cli("warm-up")
    command = (
        "coverage",
        ROOT / "sample_data/hills/scenario.toml",
        "--resolution=200",
        "--out",
        tmp_path / "run",
    )
    done = subprocess.run(
        [sys.executable, "-m", "cdma_gis", *command], capture_output=True, text=True, check=True
    )
    assert "Compiling" not in done.stderr
