import pytest

from analysis.random_sets import (
    asymptotic_unresolved_negatives,
    correlated_pools_approximation,
    expected_performance,
    independent_pools_approximation,
)


def test_the_asymptotic_form_gives_the_papers_4_68():
    assert asymptotic_unresolved_negatives(1298, 2.5, 47, 4) == pytest.approx(4.6809, abs=5e-5)


def test_the_asymptotic_form_nears_the_exact_one_even_at_large_k():
    exact = expected_performance(10**6, 4, 400, 150).unresolved_negatives
    assert asymptotic_unresolved_negatives(10**6, 4, 400, 150) == pytest.approx(exact, rel=1e-4)


def test_the_figures_approximation_needs_171_pools_where_170_do():
    def most(v):
        return max(correlated_pools_approximation(33_000, 10, v, k).resolved_positives for k in range(7, 14))

    assert most(170) < 5 < most(171)


@pytest.mark.parametrize("case", [(1298, 2.5, 47, 4), (33_000, 10, 170, 10), (72_000, 10, 258, 11)])
def test_both_approximations_are_near_and_the_correlated_one_is_nearer(case):
    exact, rough = expected_performance(*case), independent_pools_approximation(*case)
    fine = correlated_pools_approximation(*case)
    errors = [abs(guess.resolved_positives / exact.resolved_positives - 1) for guess in (fine, rough)]
    assert errors[0] < errors[1] < 0.08
    assert exact.unresolved_negatives < rough.unresolved_negatives < 1.3 * exact.unresolved_negatives


@pytest.mark.parametrize("formula", [independent_pools_approximation, correlated_pools_approximation])
@pytest.mark.parametrize("case", [(1, 1, 1, 1), (5, 5, 4, 4), (10**6, 3, 300, 150), (10, 0.01, 6, 5)])
def test_approximations_stay_in_range_at_the_edges(formula, case):
    result = formula(*case)
    assert 0 <= result.resolved_positives <= case[1] * (1 + 1e-12)
    assert 0 <= result.unresolved_negatives <= case[0]
