import numpy as np
import pytest

from analysis import AnalysisError
from analysis.building import build_random, build_row_column
from analysis.evaluation import categorise
from analysis.evaluation.screens import Screener
from tests.analysis.evaluation.oracle import plain_categories, ragged_design


def test_figure_2():
    rows, columns = np.divmod(np.arange(96), 12)
    plate = build_row_column(np.zeros(96, dtype=int), rows, columns)

    def at(row, column):
        return (row - 1) * 12 + column - 1

    found = categorise(plate.design, [at(3, 3), at(5, 8)])
    assert plate.design.v == 20
    assert [plate.pool_names[p] for p in found.positive_pools] == ["L1-rowC", "L1-rowE", "L1-col3", "L1-col8"]
    assert list(found.unresolved_negative) == [at(3, 8), at(5, 3)]
    assert list(found.unresolved_positive) == [at(3, 3), at(5, 8)]
    assert (len(found.resolved_negative), len(found.resolved_positive)) == (92, 0)


@pytest.mark.parametrize("seed", range(30))
def test_both_ways_of_counting_follow_the_definitions(seed):
    design = ragged_design(25, 22, 3 + seed % 9, seed)
    positives = np.random.default_rng(seed).permutation(25)[: seed % 7]
    expected = plain_categories(design, set(positives))
    found = categorise(design, positives)
    kinds = (
        found.resolved_positive,
        found.unresolved_positive,
        found.unresolved_negative,
        found.resolved_negative,
    )
    assert tuple(map(set, kinds)) == expected
    resolved, negatives = Screener(design).run(positives[None, :])
    assert (resolved[0], negatives[0]) == (len(expected[0]), len(expected[2]))


@pytest.mark.parametrize("clone", [-1, 10, 1.5])
def test_a_clone_outside_the_design_is_refused(clone):
    with pytest.raises(AnalysisError, match="clone index"):
        categorise(build_random(10, 6, 2), [clone])
