import numpy as np
import pandas as pd
import pytest

import cdma_gis as cg
from cdma_gis.common.notes import Notes
from cdma_gis.network.dropped_neighbours import note_dropped_neighbours


@pytest.mark.parametrize(
    ("columns", "warned"),
    [
        ({}, True),
        ({"freq_mhz": 2160}, True),
        ({"carrier": "F1"}, True),
        ({"band": "U900", "operator": "Red"}, True),
        ({"lon": [10, 11]}, False),
        ({"freq_mhz": [2160, 2130]}, False),
        ({"carrier": ["F1", "F2"]}, False),
        ({"operator": ["Red", "Blue"]}, False),
        ({"technology": ["UMTS", "LTE"]}, False),
        ({"active": [1, 0]}, False),
    ],
)
def test_only_dropped_sectors_that_would_interfere_are_warned_of(columns, warned):
    table = pd.DataFrame({"lon": [10, 10.1], "lat": 50, "Town": ["A", "B"]} | columns)
    network, notes = cg.read_network(table, where={"Town": "A"}).for_system(2140, 3.84e6), Notes()
    note_dropped_neighbours(network, np.array([10.0]), np.array([50.0]), 20_000, notes)
    assert [("7.2 km" in note.text, note.keys[0]) for note in notes] == [(True, "grid.area")] * warned
