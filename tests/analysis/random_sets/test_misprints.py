"""The paper's appendix against enumeration. L is the chance that j given pools are just the negative ones,
and K the chance that j given pools are all positive."""

from fractions import Fraction
from itertools import combinations, product
from math import comb

import pytest

from analysis.random_sets import expected_performance

V, K, P = 6, 2, 3
LIT = [set().union(*sets) for sets in product(combinations(range(V), K), repeat=P)]
TRUE_L = [Fraction(sum(lit == set(range(j, V)) for lit in LIT), len(LIT)) for j in range(V + 1)]
TRUE_K = [Fraction(sum(lit >= set(range(j)) for lit in LIT), len(LIT)) for j in range(V + 1)]


def test_the_printed_recursion_for_l_gives_the_chance_of_exactly_j_negative_pools():
    printed = [0] * V + [1]
    for _ in range(P):
        printed = [
            sum(
                Fraction(comb(i, j) * comb(V - i, K - i + j), comb(V, K)) * printed[i]
                for i in range(j, min(V, j + K) + 1)
            )
            for j in range(V + 1)
        ]
    assert printed != TRUE_L
    assert printed == [comb(V, j) * TRUE_L[j] for j in range(V + 1)]


def test_k_from_l_needs_another_coefficient():
    def k_from_l(coefficient):
        return [sum(coefficient(i, j) * TRUE_L[i] for i in range(V - j + 1)) for j in range(V + 1)]

    assert k_from_l(lambda i, j: comb(V - i, i)) != TRUE_K
    assert k_from_l(lambda i, j: comb(V - j, i)) == TRUE_K


def test_the_labs_pools_held_44_ml_not_46():
    assert expected_performance(1298, 2.5, 47, 4).pool_size * 0.4 == pytest.approx(44.2, abs=0.05)
