from itertools import chain, combinations

import numpy as np
import pytest

from analysis import Design
from analysis.building import build_random, build_shifted_transversal
from analysis.evaluation import Guarantee, guarantees, largest_overlap, overlap
from tests.analysis.building.oracle import incidence, plain_overlap
from tests.analysis.evaluation.oracle import ragged_design


@pytest.mark.parametrize("seed", range(30))
def test_both_methods_find_the_largest_overlap(seed, monkeypatch):
    design = ragged_design(1 + 7 * seed, 24 + seed, seed % 25, seed)
    assert largest_overlap(design) == plain_overlap(design)
    monkeypatch.setattr(overlap, "_PRODUCT_WORK", -1)
    assert largest_overlap(design) == plain_overlap(design)


def test_clones_in_hundreds_of_pools():
    design = ragged_design(300, 900, 600, seed=0)
    assert largest_overlap(design) == plain_overlap(design) > 255


def up_to(size, items):
    return chain.from_iterable(combinations(range(items), i) for i in range(size + 1))


def always_right(design, positives, errors):
    matrix = incidence(design)
    flips = np.array([np.isin(np.arange(design.v), wrong) for wrong in up_to(errors, design.v)])
    for chosen in up_to(positives, design.n):
        negative = (matrix[list(chosen)].sum(axis=0) == 0) ^ flips
        if ((negative @ matrix.T <= errors) != np.isin(np.arange(design.n), chosen)).any():
            return False
    return True


def test_each_guarantee_holds_and_is_tight_for_an_affine_plane():
    design = build_shifted_transversal(9, 12, 4).design
    assert guarantees(design) == (Guarantee(1, 1), Guarantee(3, 0))
    for promise in guarantees(design):
        assert always_right(design, promise.positives, promise.errors)
        assert not always_right(design, promise.positives + 1, promise.errors)
        assert not always_right(design, promise.positives, promise.errors + 1)


def test_the_edges_of_a_guarantee():
    assert guarantees(Design.from_lists([[0, 1, 2], [3, 4, 5]], 6)) == (Guarantee(2, 1),)
    assert guarantees(Design.from_lists([[0, 1], []], 2)) == ()
    assert guarantees(build_random(50, 5, 2)) == ()
