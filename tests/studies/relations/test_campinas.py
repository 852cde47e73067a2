"""Neighbour lists and codes for a real city, through the public API, judged by `scorer`."""

import numpy as np
import pandas as pd
import pytest

import cdma_gis as cg
from tests.studies.relations import scorer

pytestmark = pytest.mark.filterwarnings("ignore::cdma_gis.CdmaGisWarning")


def test_the_scorer_counts_each_pair_once():
    sectors = pd.DataFrame({"site_id": list("AABCDE"), "lon": [0, 0, 0.1, 0.2, 0.3, 0.3001], "lat": 0.0})
    listed = np.zeros((6, 6), bool)
    listed[2, [0, 1, 3]] = True
    assert scorer.faults(sectors, listed, np.arange(6)) == (0, 0)
    assert scorer.faults(sectors, listed, np.array([0, 0, 1, 2, 3, 3])) == (2, 0)  # one site, and 11 m apart
    assert scorer.faults(sectors, listed, np.array([0, 1, 2, 2, 0, 3])) == (1, 0)  # B lists C
    assert scorer.faults(sectors, listed, np.array([0, 1, 2, 0, 3, 4])) == (0, 1)  # B lists both


@pytest.fixture(scope="module")
def sectors(shared):
    folder = shared / "data/campinas"
    return cg.read_network(folder / "sites.shp", folder / "sectors.shp", serving="strongest").sectors


@pytest.fixture(scope="module")
def users(sectors):
    return scorer.Users(sectors)


@pytest.fixture(scope="module")
def campinas(shared, sectors):
    """Makes the city's scenario, with other sectors or sections."""
    stored = cg.read_scenario(shared / "data/campinas/scenario.toml")

    def scenario(table=sectors, **sections):
        return cg.Scenario(
            network=cg.read_network(table), grid=stored.grid, propagation=stored.propagation, **sections
        )

    return scenario


def codes_of(plan, sectors):
    return plan.codes.set_index("sector_id").code[sectors.sector_id].to_numpy(int)


@pytest.mark.realdata
def test_lists_of_31_catch_94_percent_of_handovers(campinas, sectors, users):
    listed = scorer.as_matrix(sectors, cg.neighbours(campinas(neighbours={"max_count": 31})).neighbours)
    assert listed.sum(axis=1).max() <= 31
    assert (listed == listed.T).all()
    assert users.handovers_caught_pct(listed) >= 94


@pytest.mark.realdata
def test_64_codes_leave_no_collision_or_confusion(campinas, sectors, users):
    plan = cg.codes(campinas(codes={"allowed": [[0, 63]]}))
    codes, listed = codes_of(plan, sectors), scorer.as_matrix(sectors, plan.neighbours)
    assert set(codes) <= set(range(64))
    assert users.handovers_caught_pct(listed) >= 94  # short lists would hide faults
    assert scorer.faults(sectors, listed, codes) == (0, 0)


@pytest.mark.realdata
def test_a_bad_plan_is_mended_with_at_most_60_changes(campinas, sectors, users):
    bad = np.arange(len(sectors)) % 128
    plan = cg.codes(campinas(sectors.assign(code=bad), codes={"allowed": [[0, 127]]}))
    codes, listed = codes_of(plan, sectors), scorer.as_matrix(sectors, plan.neighbours)
    assert set(codes) <= set(range(128))
    assert users.handovers_caught_pct(listed) >= 94
    assert min(scorer.faults(sectors, listed, bad)) > 0
    assert scorer.faults(sectors, listed, codes) == (0, 0)
    assert (codes != bad).sum() <= 60
