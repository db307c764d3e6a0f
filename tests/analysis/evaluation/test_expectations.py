from itertools import combinations
from math import comb

import numpy as np
import pytest

from analysis import AnalysisError, Design
from analysis.building import build_random
from analysis.evaluation import evaluate, resolution_chances
from analysis.evaluation.exact import exact_unresolved_negatives
from analysis.evaluation.screens import random_sets
from analysis.priors import Prior
from tests.analysis.evaluation.oracle import plain_categories, ragged_design

PRIORS = [
    Prior.binomial(1.5),
    Prior.fixed(0),
    Prior.fixed(3),
    Prior.fixed(8),
    Prior.given([0.2, 0, 0.5, 0.3]),
]


def enumerated(design, prior):
    totals = np.zeros(8)
    for p, chance in enumerate(prior.pmf(design.n)):
        for positives in combinations(range(design.n), p):
            a, b, c, d = map(len, plain_categories(design, set(positives)))
            totals += chance / comb(design.n, p) * np.array([a, b, c, d, p + c, b + c, b + c == 0, a > 0])
    return totals


def estimates(result):
    return [
        result.resolved_positives,
        result.unresolved_positives,
        result.unresolved_negatives,
        result.resolved_negatives,
        result.tests_of_candidates,
        result.tests_of_unresolved,
        result.one_pass,
        result.any_resolved,
    ]


@pytest.mark.parametrize("prior", PRIORS)
@pytest.mark.parametrize("least", [0, 2])
def test_a_small_library_is_exact(prior, least):
    design = ragged_design(8, 9, 4, seed=3, least=least)
    expected, found = enumerated(design, prior), estimates(evaluate(design, prior))
    assert all(estimate.exact for estimate in found)
    assert [estimate.value for estimate in found] == pytest.approx(expected, abs=1e-10)
    assert exact_unresolved_negatives(design, prior, lambda done: None) == pytest.approx(
        expected[2], abs=1e-10
    )


def test_standard_errors_are_as_large_as_the_errors():
    # Clones in over 14 pools, so that unresolved negatives are simulated too.
    design, prior = ragged_design(26, 40, 16, seed=1, least=6), Prior.given([0.1, 0, 0, 0.5, 0.4])
    truth = [estimate.value for estimate in estimates(evaluate(design, prior, trials=100_000))]
    runs = [estimates(evaluate(design, prior, trials=1500, seed=seed)) for seed in range(150)]
    values = np.array([[e.value for e in run] for run in runs])
    claimed = np.sqrt(np.mean([[e.standard_error**2 for e in run] for run in runs], axis=0))
    assert (np.abs(values.mean(axis=0) - truth) < 0.3 * claimed).all()
    assert values.std(axis=0) == pytest.approx(claimed, rel=0.2)


def test_random_designs_average_to_the_formula():
    results = [evaluate(build_random(1298, 47, 4, seed=seed), 2.5, trials=10_000) for seed in range(12)]
    assert np.mean([r.resolved_positives.value for r in results]) == pytest.approx(1.355165, abs=0.012)
    assert np.mean([r.unresolved_negatives.value for r in results]) == pytest.approx(4.662950, abs=0.06)
    assert results[0].unresolved_negatives.exact and not results[0].resolved_positives.exact


def test_the_chance_of_resolving_j_of_p():
    design = ragged_design(12, 10, 4, seed=2, least=2)
    resolved = [len(plain_categories(design, set(s))[0]) for s in combinations(range(12), 3)]
    found = resolution_chances(design, 3)
    assert [c.value for c in found.chances] == pytest.approx(np.bincount(resolved, minlength=4) / 220)
    assert found in evaluate(design, 2).resolution


@pytest.mark.parametrize(("n", "p"), [(30, 4), (12, 9), (600, 300)])
def test_sampled_positives_are_distinct_and_fair(n, p):
    sets = np.concatenate(list(random_sets(n, p, 2000, 700, np.random.default_rng(0))))
    assert sets.shape == (2000, p) and all(len(set(row)) == p for row in sets.tolist())
    assert np.bincount(sets.ravel(), minlength=n) / 2000 == pytest.approx(p / n, abs=0.05)


def test_clones_in_no_pool_stay_unresolved():
    result = evaluate(Design.from_lists([[]] * 50, 3), 2, trials=500)
    assert (result.resolved_positives.value, result.unresolved_negatives.value) == pytest.approx((0, 48))


def test_the_seed_fixes_the_answer_and_progress_ends_at_one():
    design, seen = build_random(200, 20, 3), []
    assert evaluate(design, 2, trials=2000, progress=seen.append) == evaluate(design, 2, trials=2000)
    assert seen[-1] == 1 and np.diff(seen).min() > -1e-12


def test_more_positives_than_clones_is_refused():
    with pytest.raises(AnalysisError, match="cannot be 11 positives"):
        evaluate(build_random(10, 6, 2), Prior.fixed(11))
