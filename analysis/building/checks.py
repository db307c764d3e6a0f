"""Input checks that every way of building shares."""

from __future__ import annotations

from numbers import Integral

import numpy as np

from analysis.design import MAX_CLONES, MAX_POOLS
from analysis.errors import AnalysisError

MAX_POOLS_PER_CLONE = 64


def check_count(value: int, what: str, least: int, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise AnalysisError(f"{what} must be a whole number, not {value!r}.")
    if not least <= value <= most:
        raise AnalysisError(f"{what} must be from {least:,} to {most:,}, not {value:,}.")


def check_clones(n: int) -> None:
    check_count(n, "The number of clones", 1, MAX_CLONES)


def check_k_sets(n: int, v: int, k: int) -> None:
    check_clones(n)
    check_count(v, "The number of pools", 1, MAX_POOLS)
    if isinstance(k, Integral) and k > v:
        raise AnalysisError(f"A clone cannot be in {k:,} pools when there are only {v:,}.")
    check_count(k, "The number of pools per clone", 1, MAX_POOLS_PER_CLONE)


def check_pool_total(v: int, what: str) -> None:
    if v > MAX_POOLS:
        raise AnalysisError(f"{what} would need {v:,} pools, and a design has at most {MAX_POOLS:,}.")


def generator(seed: int) -> np.random.Generator:
    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise AnalysisError(f"The seed must be a whole number, 0 or more, not {seed!r}.")
    return np.random.default_rng(int(seed))
