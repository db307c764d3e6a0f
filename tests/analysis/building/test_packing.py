import re
from collections import Counter
from itertools import combinations
from math import comb

import numpy as np
import pytest
from scipy.stats import chisquare

from analysis import AnalysisError
from analysis.building import PackingNotFound, build_packing, build_random, check_packing, most_clones
from analysis.evaluation import evaluate
from tests.analysis.building.oracle import plain_overlap


def assert_packing(design, n, v, k, t):
    assert (design.n, design.v) == (n, v)
    assert set(design.pools_per_clone) == {k}
    assert np.ptp(design.pool_sizes) <= 2
    assert plain_overlap(design) <= t


def test_random_sets_are_all_equally_likely():
    counts = Counter(map(tuple, build_random(20_000, 7, 3, seed=1).to_lists()))
    assert set(counts) == set(combinations(range(7), 3))
    assert chisquare(list(counts.values())).pvalue > 0.001


def test_the_papers_library_beats_random_sets_and_plain_greedy():
    design = build_packing(1298, 47, 4)
    assert_packing(design, 1298, 47, 4, 2)
    result = evaluate(design, 2.5)
    assert result.unresolved_negatives.value < 3.97
    assert result.resolved_positives.value > 1.458


@pytest.mark.parametrize(
    ("n", "v", "k", "t"),
    [
        (7, 7, 3, 1),
        (13, 13, 4, 1),
        (35, 15, 3, 1),
        (20, 16, 4, 1),
        (30, 10, 4, 2),
        (comb(10, 5), 10, 5, 4),
        (12, 12, 11, 10),
        (5, 20, 4, 0),
        (6, 6, 1, 0),
        (1, 3, 3, 0),
    ],
)
def test_packings_with_no_room_to_spare_are_found(n, v, k, t):
    assert n == most_clones(v, k, t)
    assert_packing(build_packing(n, v, k, max_overlap=t), n, v, k, t)


@pytest.mark.parametrize("seed", range(25))
def test_any_shape_gets_the_smallest_overlap_that_can_be_built(seed):
    rng = np.random.default_rng(seed)
    v = int(rng.integers(4, 70))
    k = int(rng.integers(2, min(v, 9)))
    n = int(rng.integers(2, min(comb(v, k), 90) + 1))
    design = build_packing(n, v, k, seed=seed)
    t = plain_overlap(design)
    assert_packing(design, n, v, k, k - 1)
    assert build_packing(n, v, k, max_overlap=t, seed=seed) == design
    if t:
        with pytest.raises(AnalysisError):
            build_packing(n, v, k, max_overlap=t - 1, seed=seed)


def test_clones_differ_however_loose_the_bound():
    assert_packing(build_packing(20, 6, 3, max_overlap=9), 20, 6, 3, 2)


@pytest.mark.parametrize("build", [build_packing, build_random])
def test_the_seed_fixes_the_design(build):
    assert build(96, 20, 4, seed=5) == build(96, 20, 4, seed=5) != build(96, 20, 4, seed=6)


def test_progress_rises_to_one_and_changes_nothing():
    seen = []
    assert build_packing(96, 20, 4, progress=seen.append) == build_packing(96, 20, 4)
    assert seen == sorted(seen)
    assert 0 <= seen[0] < seen[-1] == 1


def test_progress_can_stop_the_search():
    def stop(fraction):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        build_packing(96, 20, 4, progress=stop)


def largest_packing(v, k, t):
    def grow(open_sets):
        best = 0
        for i, chosen in enumerate(open_sets):
            if len(open_sets) - i > best:
                best = max(best, 1 + grow([s for s in open_sets[i + 1 :] if len(s & chosen) <= t]))
        return best

    return grow([set(s) for s in combinations(range(v), k)])


def test_counting_never_refuses_a_packing_that_exists():
    for v in range(1, 8):
        for k in range(1, v + 1):
            for t in range(k):
                assert 0 <= most_clones(v, k, t) - largest_packing(v, k, t) <= 1


def test_an_impossible_packing_is_refused_with_what_it_needs():
    with pytest.raises(
        AnalysisError, match=r"at most 176 of the 1,298 clones.*overlap of at least 2"
    ) as caught:
        check_packing(1298, 47, 4, 1)
    pools = int(re.search(r"at least (\d+) pools", str(caught.value))[1])
    assert most_clones(pools - 1, 4, 1) < 1298 <= most_clones(pools, 4, 1)
    with pytest.raises(AnalysisError, match="no two clones in all the same pools"):
        build_packing(21, 6, 3)


def test_a_failed_search_names_parameters_that_work():
    # Counting allows the projective plane of order 6, which does not exist.
    with pytest.raises(PackingNotFound) as caught:
        build_packing(43, 43, 7, max_overlap=1, seed=3)
    looser, smaller, wider = caught.value.alternatives
    assert looser.t == 2 and smaller.k < 7 and wider.v > 43
    for other in caught.value.alternatives:
        assert str(other) in str(caught.value)
        design = build_packing(43, other.v, other.k, max_overlap=other.t, seed=3)
        assert_packing(design, 43, other.v, other.k, other.t)


@pytest.mark.parametrize("build", [build_packing, build_random])
@pytest.mark.parametrize(
    ("shape", "seed", "cause"),
    [
        ((10, 4, 5), 0, "cannot be in 5 pools when there are only 4"),
        ((0, 4, 2), 0, "number of clones"),
        ((10, 5000, 2), 0, "number of pools must"),
        ((10, 8, 0), 0, "pools per clone"),
        ((10, 8, 2.5), 0, "pools per clone"),
        ((10**6, 4000, 60), 0, "transfers"),
        ((10, 8, 2), -1, "seed"),
    ],
)
def test_bad_input_names_its_cause(build, shape, seed, cause):
    with pytest.raises(AnalysisError, match=cause):
        build(*shape, seed=seed)
