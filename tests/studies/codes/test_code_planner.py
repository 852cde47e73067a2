"""The planner on random lists, judged by plain sets."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import cdma_gis as cg
from cdma_gis.studies.codes.assignment import CodeAssignment
from cdma_gis.studies.codes.offsets import aliases, infer_pilot_inc, least_safe_pilot_inc
from cdma_gis.studies.codes.pairs import pair_costs
from cdma_gis.studies.codes.planner import CodePlanner


def random_lists(random, count=24, reach=0.25):
    places = random.random(count) + 1j * random.random(count)
    return (abs(places[:, None] - places) < reach) & ~np.eye(count, dtype=bool)


def faulty_pairs(listed, codes):
    groups = ([row, *np.flatnonzero(own)] for row, own in enumerate(listed))
    pairs = (pair for group in groups for pair in itertools.combinations(sorted(group), 2))
    return {(a, b) for a, b in pairs if codes[a] == codes[b] >= 0}


def planned(listed, old, allowed, locked=None, max_changes=None, seed=0, afresh=False):
    nothing = sparse.csr_array(listed.shape)
    costs = pair_costs([sparse.csr_array(listed)], nothing.astype(bool), nothing, nothing)
    plan = CodeAssignment(costs, old, allowed, (old >= 0) & ~np.isin(old, allowed))
    planner = CodePlanner(plan, np.zeros(len(old), bool) if locked is None else locked, seed, lambda _: None)
    planner.plan_afresh() if afresh else planner.mend(max_changes)
    return plan.codes


@pytest.mark.parametrize("seed", range(8))
def test_limits_locks_and_ranges_hold_and_a_seed_gives_one_plan(seed):
    random = np.random.default_rng(seed)
    listed, old = random_lists(random), random.integers(-1, 14, 24)
    allowed, locked = np.arange(2, random.integers(3, 20)), random.random(24) < 0.2
    most, afresh = [None, 0, 3, None][seed % 4], seed % 4 == 3
    new = planned(listed, old, allowed, locked, most, seed, afresh)
    assert (new >= 0).all()
    assert np.isin(new[new != old], allowed).all()
    assert (new == old)[locked & (old >= 0)].all()
    if most is None:
        assert np.isin(new[~locked], allowed).all()
    else:
        assert ((new != old) & (old >= 0)).sum() <= most
    assert (new == planned(listed, old, allowed, locked, most, seed, afresh)).all()


@pytest.mark.parametrize("seed", range(8))
def test_mending_takes_the_fewest_changes_and_leaves_a_clean_plan_alone(seed):
    random = np.random.default_rng(seed)
    listed, old = random_lists(random, 14, 0.3), random.integers(0, 5, 14)
    pairs, new = faulty_pairs(listed, old), planned(listed, old, np.arange(32))
    covers = (set(each) for size in range(15) for each in itertools.combinations(range(14), size))
    fewest = next(cover for cover in covers if all(cover & set(pair) for pair in pairs))
    assert not faulty_pairs(listed, new)
    assert (new != old).sum() == len(fewest)
    assert (planned(listed, new, np.arange(64), seed=seed + 1) == new).all()


def test_one_change_goes_to_the_worst_sector():
    listed = np.zeros((6, 6), bool)
    listed[0, 1] = listed[3, 2] = listed[4, 2] = listed[5, 2] = True
    new = planned(listed, np.array([0, 0, 1, 1, 1, 1]), np.arange(8), max_changes=1)
    assert faulty_pairs(listed, new) == {(0, 1)}


@pytest.mark.parametrize(
    ("given", "ranges"),
    [
        ([[0, 127]], [[0, 127]]),
        ([0, 127], [[0, 127]]),
        ("0-63, 128-255", [[0, 63], [128, 255]]),
        ("[[0, 63], [70, 70]]", [[0, 63], [70, 70]]),
        ([3, 5, [8, 9]], [[3, 3], [5, 5], [8, 9]]),
        (range(64), [[0, 63]]),
    ],
)
def test_ranges_are_read(given, ranges):
    assert cg.Codes(allowed=given).allowed == ranges
    assert cg.Codes(allowed=ranges).allowed == ranges


@pytest.mark.parametrize(
    "given", [[], [[0, 512]], [9, 3], "low", "-3", [[0, 1, 2]], [[0.5, 3]], "[[0", {"a": 1}]
)
def test_bad_ranges_are_refused(given):
    with pytest.raises(cg.InputError, match=r"codes\.allowed"):
        cg.Codes(allowed=given)


@pytest.mark.parametrize(
    ("offsets", "step"),
    [([], 4), ([0, 168, 336], 4), ([3, 171, 339], 3), ([*range(0, 120, 6), 7], 6), (range(40), 1)],
)
def test_pilot_inc_is_inferred(offsets, step):
    assert infer_pilot_inc(np.array(offsets, int)) == step


def test_an_alias_takes_216_chips_at_pilot_inc_4_and_wraps_round():
    delays = pd.DataFrame(
        {"row": 0, "other": 2, "chips": [215, 216, 296, 297], "share": [0.1, 0.2, 0.3, 0.4]}
    )
    listed = sparse.csr_array(([True], ([0], [1])), (3, 3))
    assert aliases(np.array([100, 0, 508]), delays, listed, 80).share.tolist() == [0.5]
    assert aliases(np.array([100, 0, 200]), delays, listed, 80).empty
    assert [least_safe_pilot_inc(delays[:count], 80) for count in (1, 2)] == [4, 5]


@pytest.mark.parametrize("seed", range(2))
def test_with_too_few_codes_mending_does_no_harm(seed):
    listed = random_lists(np.random.default_rng(seed), reach=0.3)
    old = planned(listed, np.full(24, -1), np.arange(4))
    new = planned(listed, old, np.arange(4), seed=1)

    def cost(codes):
        return sum(10 if listed[pair] else 1 for pair in faulty_pairs(listed, codes))

    assert cost(new) < cost(old) or (new == old).all()


def test_a_code_that_is_not_allowed_goes_even_if_that_makes_a_fault():
    assert planned(~np.eye(2, dtype=bool), np.array([0, 9]), np.array([0])).tolist() == [0, 0]
