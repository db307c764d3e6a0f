import math
import random
from decimal import Decimal

import pytest
from scipy.stats import binom

from analysis import AnalysisError
from analysis.priors import Prior
from analysis.random_sets import expected_performance, literal_performance
from tests.analysis.random_sets.oracles import enumerated, in_whole_numbers


def pair(result):
    return float(result.resolved_positives), float(result.unresolved_negatives)


def close(values):
    return pytest.approx(values, rel=1e-9, abs=1e-15)


@pytest.mark.parametrize(
    ("n", "c", "v", "k", "resolved", "negatives"),
    [
        (1298, 2.5, 47, 4, 1.355165, 4.662950),
        (33_000, 10, 170, 10, 5.010961, 44.405682),
        (33_000, 10, 253, 10, 9.500109, 2.849377),
        (33_000, 10, 191, 6, 5.017997, 26.162376),
        (72_000, 10, 258, 11, 9.064383, 5.272809),
        (72_000, 10, 258, 6, 7.302922, 12.647247),
    ],
)
def test_the_papers_designs(n, c, v, k, resolved, negatives):
    assert pair(expected_performance(n, c, v, k)) == pytest.approx((resolved, negatives), abs=5e-7)


def test_six_pools_a_clone_for_the_chromosome_16_library():
    assert expected_performance(1298, 2.5, 47, 6).resolved_positives == pytest.approx(1.701, abs=5e-4)


def test_the_two_senses_of_confirmatory_tests_and_the_pool_size():
    result = expected_performance(33_000, 10, 253, 10)
    assert round(result.unresolved, 1) == 3.3
    assert round(result.candidates, 1) == 12.8
    assert round(result.pool_size) == 1304
    assert result.resolved_negatives + result.candidates == pytest.approx(33_000)


@pytest.mark.parametrize(("n", "v", "k"), [(1, 1, 1), (1, 3, 2), (3, 3, 3), (4, 3, 1), (4, 4, 2), (3, 5, 3)])
def test_both_forms_match_enumeration_under_every_prior(n, v, k):
    by_count = [enumerated(n, v, k, p) for p in range(n + 1)]
    rising = [2 * (p + 1) / (n + 1) / (n + 2) for p in range(n + 1)]
    priors = [(Prior.fixed(p), [p == q for q in range(n + 1)]) for p in range(n + 1)]
    priors += [(Prior.binomial(c), binom.pmf(range(n + 1), n, c / n)) for c in (0.3, n - 1e-6, n)]
    for prior, chances in [*priors, (Prior.given(rising), rising)]:
        truth = tuple(sum(w * row[i] for w, row in zip(chances, by_count, strict=True)) for i in (0, 1))
        assert pair(expected_performance(n, None, v, k, prior=prior)) == close(truth)
        assert pair(literal_performance(n, None, v, k, prior=prior)) == close(truth)


def test_matches_the_literal_formula_on_seeded_inputs():
    rng = random.Random(1)
    cases = [(1298, 2.5, 47, 4), (10**6, 0.25, 24, 12), (10**6, 1e-9, 22, 11), (40, 39.5, 20, 2)]
    for _ in range(40):
        n, v = round(10 ** rng.uniform(0, 6)), rng.randint(1, 18)
        cases.append((n, min(n, 10 ** rng.uniform(-2, 2)), v, rng.randint(1, v)))
    for case in cases:
        assert pair(expected_performance(*case)) == close(pair(literal_performance(*case))), case


@pytest.mark.parametrize(
    ("n", "v", "k", "p"),
    [
        (10**6, 100, 50, 3),
        (10**6, 200, 100, 3),
        (10**6, 120, 30, 5),
        (50, 150, 110, 2),
        (3, 200, 150, 2),
        (10**6, 4096, 2, 30),
    ],
)
def test_no_digits_are_lost_where_the_sum_alternates_most(n, v, k, p):
    result = expected_performance(n, None, v, k, prior=Prior.fixed(p))
    assert pair(result) == close(in_whole_numbers(n, v, k, p))


@pytest.mark.parametrize(("n", "c", "v"), [(10**6, 16, 4096), (20_000, 9000, 4096), (10**6, 999_999, 300)])
def test_one_pool_a_clone_has_a_closed_form(n, c, v):
    alone = math.exp((n - 1) * math.log1p(-1 / v))
    lit = -math.expm1((n - 1) * math.log1p(-c / n / v))
    assert pair(expected_performance(n, c, v, 1)) == close((c * alone, (n - c) * lit))


@pytest.mark.parametrize("k", [700, 4000, 4095, 4096])
def test_huge_k_agrees_with_the_chance_of_a_pool_to_oneself(k):
    """With every clone positive there are no negatives, and the chance is a sum in whole numbers."""
    n, v = 3, 4096
    sets = math.comb(v, k)
    covered = sum(
        math.comb(k, shared) * math.comb(v - k, k - shared) * math.comb(v - k + shared, shared)
        for shared in range(max(0, 2 * k - v), k + 1)
    )
    assert pair(expected_performance(n, n, v, k)) == close((n * (1 - covered / sets**2), 0))


def test_high_precision_digits_do_not_move_when_more_are_asked_for():
    short, long = (literal_performance(500, 1.1, 16, 4, digits=d).resolved_positives for d in (40, 70))
    assert short.as_tuple().exponent == -40
    assert abs(short - long) <= Decimal("5e-41")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0, 1, 5, 2), "number of clones"),
        ((10**6 + 1, 1, 5, 2), "1,000,000"),
        ((10.5, 1, 5, 2), "whole number"),
        ((10, 11, 5, 2), "cannot exceed"),
        ((10, -1, 5, 2), "coverage must be above 0"),
        ((10, None, 5, 2), "coverage must be a number"),
        ((10, math.inf, 5, 2), "coverage must be a number"),
        ((10, 1, 4097, 2), "4,096"),
        ((10, 1, 5, 0), "pools per clone"),
        ((10, 1, 5, 6), "6 pools when there are only 5"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(AnalysisError, match=message):
        expected_performance(*arguments)
