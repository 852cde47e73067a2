import numpy as np
import pandas as pd
import pytest
from affine import Affine
from hypothesis import given
from hypothesis import strategies as st

import cdma_gis as cg
from cdma_gis.common.provenance import Provenance
from cdma_gis.engine.grid.extent import choose_grid
from cdma_gis.engine.grid.pixels import MapGrid

FORTY_KM_SQUARE = {"crs": "EPSG:32632", "bounds": (560_000, 4_960_000, 600_000, 5_000_000)}


def chosen(carriers, **grid):
    table = pd.DataFrame({"lon": 10.0, "lat": 45.0, "freq_mhz": [1800 + 5 * n for n in range(carriers)]})
    scenario, notes = cg.Scenario(network=table, grid=FORTY_KM_SQUARE | grid), Provenance()
    return choose_grid(scenario.grid, scenario.load_network(), notes), notes.to_json()["notes"]


@pytest.mark.parametrize(("carriers", "resolution_m"), [(1, 20), (3, 20), (4, 30), (12, 50), (70, 100)])
def test_many_carriers_share_the_pixels_and_say_so(carriers, resolution_m):
    grid, (note,) = chosen(carriers)
    assert grid.resolution_m == resolution_m
    assert (f"each of {carriers} carriers" in note["text"]) == (carriers > 3)
    assert (note.get("advice") == {"grid.resolution_m": 20}) == (carriers > 3)


def test_a_resolution_that_is_set_is_kept():
    grid, notes = chosen(12, resolution_m=10)
    assert (grid.width, notes) == (4000, [])


@given(st.integers(1, 3000), st.integers(1, 3000), st.integers(1, 24))
def test_even_blocks_hold_each_pixel_once_and_start_on_whole_tiles(height, width, workers):
    blocks = MapGrid("EPSG:32632", Affine.scale(10, -10), height, width, 10, None).even_blocks(
        32, 256, 1024, workers
    )
    times = np.zeros((height, width), np.uint8)
    for block in blocks:
        times[block.slices] += 1
        assert block.row % 32 == block.col % 32 == 0
        assert 0 < min(block.height, block.width) <= max(block.height, block.width) <= 1024 + 32
    assert (times == 1).all()
