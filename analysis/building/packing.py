"""k-sets packings."""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations
from math import comb

import numpy as np

from analysis.building.checks import check_k_sets, generator
from analysis.design import Design
from analysis.errors import AnalysisError


def build_packing(
    n: int,
    v: int,
    k: int,
    *,
    max_overlap: int | None = None,
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
) -> Design:
    """k pools a clone, with no two clones sharing more than `max_overlap` of them."""
    check_k_sets(n, v, k)
    t = k - 1 if max_overlap is None else min(max_overlap, k - 1)
    if n * comb(k, t + 1) > comb(v, t + 1):
        raise AnalysisError(f"No packing of {n:,} clones in {v} pools has an overlap of at most {t}.")
    rng = generator(seed)
    sizes, pairs = np.zeros(v), np.zeros((v, v))
    used: set[tuple[int, ...]] = set()
    sets = []
    for clone in range(n):
        if progress and clone % 500 == 0:
            progress(clone / n)
        for attempt in range(1, 500):
            cost, chosen = 4 * sizes + attempt * rng.random(v), []
            for _ in range(k):
                chosen.append(int(cost.argmin()))
                cost += pairs[chosen[-1]]
                cost[chosen[-1]] = np.inf
            subsets = set(combinations(sorted(chosen), t + 1))
            if used.isdisjoint(subsets):
                break
        else:
            raise AnalysisError(f"The search found no packing with an overlap of at most {t}.")
        used |= subsets
        sizes[chosen] += 1
        pairs[np.ix_(chosen, chosen)] += 1
        sets.append(chosen)
    return Design.from_array(sets, v)
