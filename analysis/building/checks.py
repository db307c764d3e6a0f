"""Input checks that every way of building shares."""

from __future__ import annotations

from numbers import Integral

import numpy as np

from analysis.checks import whole_number
from analysis.design import MAX_CLONES, MAX_POOLS
from analysis.errors import AnalysisError

MAX_POOLS_PER_CLONE = 64
MAX_MEMBERSHIPS = 30_000_000


def check_clones(n: int) -> int:
    return whole_number(n, "The number of clones", 1, MAX_CLONES)


def check_k_sets(n: int, v: int, k: int) -> tuple[int, int, int]:
    """Refuse a shape that no k-sets design has. Returns plain integers."""
    n, v = check_clones(n), whole_number(v, "The number of pools", 1, MAX_POOLS)
    if isinstance(k, Integral) and k > v:
        raise AnalysisError(f"A clone cannot be in {k:,} pools when there are only {v:,}.")
    k = whole_number(k, "The number of pools per clone", 1, min(v, MAX_POOLS_PER_CLONE))
    check_memberships(n, k)
    return n, v, k


def check_memberships(n: int, k: int) -> None:
    if n * k > MAX_MEMBERSHIPS:
        raise AnalysisError(
            f"{n:,} clones in {k} pools each make {n * k:,} transfers, and the limit is "
            f"{MAX_MEMBERSHIPS:,}. Use at most {MAX_MEMBERSHIPS // n} pools per clone."
        )


def check_pool_total(v: int, what: str) -> None:
    if v > MAX_POOLS:
        raise AnalysisError(f"{what} would need {v:,} pools, and a design has at most {MAX_POOLS:,}.")


def generator(seed: int, *stream: int) -> np.random.Generator:
    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise AnalysisError(f"The seed must be a whole number, 0 or more, not {seed!r}.")
    return np.random.default_rng([int(seed), *stream])
