"""The paper's four categories of clone, for a known set of positives."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.checks import whole_number
from analysis.design import Design


@dataclass(frozen=True, eq=False)
class Categories:
    """Indexes in rising order. A clone that is in no pool is always unresolved."""

    resolved_positive: NDArray[np.intp]
    unresolved_positive: NDArray[np.intp]
    unresolved_negative: NDArray[np.intp]
    resolved_negative: NDArray[np.intp]
    positive_pools: NDArray[np.intp]


def categorise(design: Design, positives: Iterable[int]) -> Categories:
    """What error-free assays would settle if just these clones were positive.

    A negative is resolved by any negative pool. A positive is resolved by a pool in which every other clone
    is a resolved negative.
    """
    positive = np.zeros(design.n, dtype=bool)
    positive[[whole_number(clone, "A clone index", 0, design.n - 1) for clone in positives]] = True

    def in_pools(clones: NDArray[np.bool_]) -> NDArray[np.intp]:
        return np.bincount(design.pools[clones[design.clones]], minlength=design.v)

    def in_any(pools: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return np.bincount(design.clones[pools[design.pools]], minlength=design.n) > 0

    lit = in_pools(positive) > 0
    cleared = in_any(~lit)
    alone = in_any(in_pools(~cleared) == 1)
    return Categories(
        resolved_positive=np.flatnonzero(positive & alone),
        unresolved_positive=np.flatnonzero(positive & ~alone),
        unresolved_negative=np.flatnonzero(~positive & ~cleared),
        resolved_negative=np.flatnonzero(cleared),
        positive_pools=np.flatnonzero(lit),
    )
