"""Many error-free screens of one design, each with a known set of positives."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, islice

import numpy as np
from numba import njit
from numpy.typing import NDArray

from analysis.design import Design

_HEAD = 6


class Screener:
    """Clones are grouped by their first two pools, so a screen skips most of them a group at a time."""

    def __init__(self, design: Design) -> None:
        self.design = design
        # Pool v pads short rows, and is positive in every screen.
        v, heads = design.v, np.full((design.n, _HEAD), design.v, dtype=np.uint16)
        for i in range(_HEAD):
            long_enough = design.pools_per_clone > i
            heads[long_enough, i] = design.pools[design.offsets[:-1][long_enough] + i]
        keys = heads[:, 0].astype(np.int64) * (v + 1) + heads[:, 1]
        order = np.argsort(keys, kind="stable")
        groups, starts = np.unique(keys[order], return_index=True)
        first_groups = np.searchsorted(groups, np.arange(v + 2) * (v + 1))
        self._index = (order, heads[order], first_groups, groups % (v + 1), np.append(starts, design.n))

    def cost(self, p: float) -> float:
        """Rough machine operations in a screen with p positives."""
        design = self.design
        k = len(design.pools) / design.n
        lit = 1 - (1 - k / design.v) ** p
        return 300 + 2 * design.v + 20 * p * k + design.n * (10 * lit ** min(2, k) + 5 * k * lit**k)

    def run(self, positives: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The resolved positives and the unresolved negatives, for each row of distinct clones."""
        resolved, negatives = np.zeros((2, len(positives)), dtype=np.int64)
        _screen(self.design.offsets, self.design.pools, *self._index, positives, resolved, negatives)
        return resolved, negatives


def every_set(n: int, p: int, batch: int) -> Iterator[NDArray[np.int64]]:
    sets = combinations(range(n), p)
    while rows := list(islice(sets, batch)):
        yield np.array(rows, dtype=np.int64).reshape(len(rows), p)


def random_sets(
    n: int, p: int, count: int, batch: int, rng: np.random.Generator
) -> Iterator[NDArray[np.int64]]:
    for start in range(0, count, batch):
        size = min(batch, count - start)
        if p * p <= 2 * n:
            sets, redo = np.empty((size, p), dtype=np.int64), np.arange(size)
            while len(redo):
                sets[redo] = drawn = np.sort(rng.integers(0, n, (len(redo), p)), axis=1)
                redo = redo[(drawn[:, 1:] == drawn[:, :-1]).any(axis=1)]
            yield sets
        elif n <= 500:
            yield rng.permuted(np.tile(np.arange(n), (size, 1)), axis=1)[:, :p].copy()
        else:
            yield np.array([rng.choice(n, p, replace=False) for _ in range(size)])


@njit(cache=True, nogil=True)
def _screen(
    offsets: NDArray[np.int64],
    pools: NDArray[np.int32],
    order: NDArray[np.int64],
    heads: NDArray[np.uint16],
    first_groups: NDArray[np.int64],
    seconds: NDArray[np.int64],
    starts: NDArray[np.int64],
    positives: NDArray[np.int64],
    resolved: NDArray[np.int64],
    negatives: NDArray[np.int64],
) -> None:
    v = len(first_groups) - 2
    lit, candidates_in = np.zeros(v + 1, dtype=np.uint8), np.zeros(v, dtype=np.int32)
    for trial in range(len(positives)):
        lit[:v] = 0
        lit[v] = 1
        candidates_in[:] = 0
        for clone in positives[trial]:
            for entry in range(offsets[clone], offsets[clone + 1]):
                lit[pools[entry]] = 1
        candidates = 0
        for first in range(v + 1):
            if not lit[first]:
                continue
            for group in range(first_groups[first], first_groups[first + 1]):
                if not lit[seconds[group]]:
                    continue
                for i in range(starts[group], starts[group + 1]):
                    if not lit[heads[i, 2]] & lit[heads[i, 3]] & lit[heads[i, 4]] & lit[heads[i, 5]]:
                        continue
                    begin, end = offsets[order[i]], offsets[order[i] + 1]
                    entry = begin + _HEAD
                    while entry < end and lit[pools[entry]]:
                        entry += 1
                    if entry >= end:
                        candidates += 1
                        for entry in range(begin, end):
                            candidates_in[pools[entry]] += 1
        negatives[trial] = candidates - positives.shape[1]
        for clone in positives[trial]:
            for entry in range(offsets[clone], offsets[clone + 1]):
                if candidates_in[pools[entry]] == 1:
                    resolved[trial] += 1
                    break
