import random

import pytest

from analysis import AnalysisError
from analysis.priors import Prior
from analysis.random_sets import (
    UnreachableTarget,
    best_k,
    clones_for_coverage,
    contour_grid,
    expected_performance,
    fewest_pools,
    library_coverage,
    performance_by_k,
    performance_by_pools,
)


def by_trying_every_k(n, c, v, max_pool_size=None, min_k=1, max_k=None):
    ks = [k for k in range(min_k, min(v, max_k or v) + 1) if n * k <= v * (max_pool_size or n)]
    return max((expected_performance(n, c, v, k).resolved_positives for k in ks), default=0)


@pytest.mark.parametrize(
    ("resolved", "limit", "v", "k"), [(5, None, 170, 10), (9.5, None, 253, 10), (5, 1040, 191, 6)]
)
def test_the_papers_fewest_pools(resolved, limit, v, k):
    found = fewest_pools(33_000, 10, resolved, max_pool_size=limit)
    assert (found.v, found.k) == (v, k)


def test_the_papers_best_k():
    lab = best_k(1298, 2.5, 47)
    assert (lab.k, round(lab.resolved_positives, 3)) == (7, 1.727)
    assert best_k(72_000, 10, 258).k == 11


def test_best_k_matches_trying_every_k():
    rng = random.Random(2)
    for _ in range(60):
        n, c, v = round(10 ** rng.uniform(1.3, 6)), 10 ** rng.uniform(-1, 1.2), rng.randint(1, 90)
        found = best_k(n, c, v).resolved_positives
        assert found == pytest.approx(by_trying_every_k(n, c, v), rel=1e-8, abs=1e-15), (n, c, v)


@pytest.mark.parametrize(("n", "c", "v"), [(10**6, 60, 1200), (33_000, 10, 500), (10**5, 30, 150)])
def test_best_k_matches_trying_every_k_in_large_designs(n, c, v):
    found = best_k(n, c, v, max_k=24).resolved_positives
    assert found == pytest.approx(by_trying_every_k(n, c, v, max_k=24), rel=1e-8)


def test_fewest_pools_matches_trying_every_design():
    rng = random.Random(3)
    for _ in range(20):
        n, c = round(10 ** rng.uniform(1, 3)), 10 ** rng.uniform(-0.6, 0.4)
        limits = rng.choice([{}, {"max_k": 3}, {"min_k": 5}, {"max_pool_size": n // 8}])
        target = c * rng.uniform(0.1, 0.85)
        found = fewest_pools(n, c, target, **limits)
        reached = [by_trying_every_k(n, c, v, **limits) for v in range(1, found.v + 1)]
        assert max(reached[:-1], default=0) < target <= found.resolved_positives
        assert found.resolved_positives == pytest.approx(reached[-1])


def test_a_pool_exactly_at_the_size_limit_is_allowed():
    assert best_k(1000, 2, 40, max_pool_size=100).k == 4
    assert best_k(1000, 2, 40, max_pool_size=99.99).k == 3


def test_with_pools_to_spare_k_stays_small():
    found = best_k(1000, 2.5, 4096)
    assert found.k <= 5
    assert found.resolved_share > 1 - 1e-8


def test_a_wider_prior_needs_more_pools():
    fixed, wide = Prior.fixed(3), Prior.given([0.5, 0, 0, 0, 0, 0, 0.5])
    assert fewest_pools(5000, None, 2.7, prior=fixed).v < fewest_pools(5000, None, 2.7, prior=wide).v


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: fewest_pools(1000, 2, 2), "Ask for fewer than 2"),
        (lambda: fewest_pools(10**6, 2, 1, max_pool_size=100), "at least 10,000 pools"),
        (lambda: fewest_pools(10**5, 2, 1, max_k=1), "Even 4,096 pools"),
        (lambda: best_k(1000, 2, 9, max_pool_size=100), "at least 10 pools, not 9"),
    ],
)
def test_a_goal_out_of_reach_says_why(attempt, message):
    with pytest.raises(UnreachableTarget, match=message):
        attempt()


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: fewest_pools(1000, 2, 0), "above 0"),
        (lambda: fewest_pools(1000, 2, 1, min_k=4, max_k=3), "most pools per clone"),
        (lambda: best_k(1000, 2, 3, min_k=4), "only 3"),
        (lambda: contour_grid(1), "below 1"),
        (lambda: library_coverage(1000, 200_000, 98), "Check the units"),
    ],
)
def test_bad_input_is_named(attempt, message):
    with pytest.raises(AnalysisError, match=message):
        attempt()


def test_curves():
    by_k = performance_by_k(1298, 2.5, 47, [4, 7])
    assert [round(point.resolved_positives, 3) for point in by_k] == [1.355, 1.727]
    by_pools = performance_by_pools(1298, 2.5, [5, 47, 94], max_pool_size=111)
    assert [(point.v, point.k) for point in by_pools] == [(47, 4), (94, 8)]


def test_contour_grid_has_a_row_for_each_coverage():
    done = []
    grid = contour_grid(0.5, points=3, progress=done.append)
    assert grid.n == (1000, 10_000, 100_000)
    assert grid.c == pytest.approx((0.25, 2, 16))
    v = grid.v[1][2]
    assert by_trying_every_k(100_000, 2, v - 1) < 1 <= by_trying_every_k(100_000, 2, v)
    assert expected_performance(100_000, 2, v, grid.k[1][2]).resolved_positives >= 1
    assert done == pytest.approx([1 / 3, 2 / 3, 1])


def test_coverage_calculator():
    assert library_coverage(1298, 200, 98) == pytest.approx(2.649, abs=5e-4)
    assert clones_for_coverage(10, 100, 3000) == 300_000
    assert clones_for_coverage(2.5, 200, 98.01) == 1226
