"""The usual ways to decode pools, for comparison. Each is compiled, and gets the true model."""

from __future__ import annotations

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from analysis.ranking import SimulatedScreen
from benchmarks.ranking_cases import Case


def positive_pools(case: Case, screen: SimulatedScreen) -> NDArray[np.float64]:
    """The number of positive pools that each clone is in."""
    design = case.design
    return np.bincount(design.clones, np.array(screen.outcomes)[design.pools], minlength=design.n)


def belief_propagation(
    case: Case, screen: SimulatedScreen, damping: float = 0.5, passes: int = 100
) -> NDArray[np.float64]:
    """Damped sum-product until it settles, or its late average if it never does.

    Messages are used as soon as they are made. On the tuning screens that did as well as updating all at
    once with the best damping, and better than with light damping, which oscillates.
    """
    design = case.design
    return _propagate(design.offsets, design.pools, *_odds(case, screen), damping, passes)


def plain_gibbs(case: Case, screen: SimulatedScreen, sweeps: int = 5000) -> NDArray[np.float64]:
    """One chain, a clone at a time, averaging conditional probabilities after a tenth of the sweeps."""
    design = case.design
    return _sweep(design.offsets, design.pools, *design.by_pool, *_odds(case, screen), sweeps)


def _odds(case: Case, screen: SimulatedScreen) -> tuple[NDArray[np.float64], float]:
    fp, fn = case.false_positive, case.false_negative
    return np.where(screen.outcomes, (1 - fn) / fp, fn / (1 - fp)), case.c / (case.design.n - case.c)


@njit(cache=True, nogil=True, error_model="numpy")
def _propagate(
    offsets: NDArray, pools: NDArray, ratios: NDArray, prior: float, damping: float, passes: int
) -> NDArray:
    n = len(offsets) - 1
    absent = np.full(len(pools), 1 / (1 + prior))  # each clone's message to each of its pools
    beliefs, average, incoming = np.zeros(n), np.zeros(n), np.empty(len(ratios))
    for turn in range(passes):
        empty = np.ones(len(ratios))
        for entry in range(len(pools)):
            empty[pools[entry]] *= absent[entry]
        change = 0.0
        for i in range(n):
            odds = prior
            for entry in range(offsets[i], offsets[i + 1]):
                j = pools[entry]
                others = min(empty[j] / absent[entry], 1.0)
                incoming[j] = ratios[j] / (ratios[j] * (1 - others) + others)
                odds *= incoming[j]
            for entry in range(offsets[i], offsets[i + 1]):
                j = pools[entry]
                message = damping * absent[entry] + (1 - damping) * incoming[j] / (incoming[j] + odds)
                empty[j] *= message / absent[entry]
                absent[entry] = message
            change = max(change, abs(odds / (1 + odds) - beliefs[i]))
            beliefs[i] = odds / (1 + odds)
            if turn >= passes // 2:
                average[i] += beliefs[i] / (passes - passes // 2)
        if change < 1e-5:
            return beliefs
    return average


@njit(cache=True, nogil=True, error_model="numpy")
def _sweep(
    offsets: NDArray,
    pools: NDArray,
    starts: NDArray,
    clones: NDArray,
    ratios: NDArray,
    prior: float,
    sweeps: int,
) -> NDArray:
    np.random.seed(0)
    n, burn_in = len(offsets) - 1, sweeps // 10
    positive, cover = np.zeros(n, np.bool_), np.zeros(len(ratios), np.int64)
    odds, total = np.full(n, prior), np.zeros(n)
    for i in range(n):
        for entry in range(offsets[i], offsets[i + 1]):
            odds[i] *= ratios[pools[entry]]
    # One random number serves a run of clones that stay negative: their chances of doing so multiply.
    left = 1 / (1 - np.random.random())
    for sweep in range(sweeps):
        for i in range(n):
            own = odds[i]
            if positive[i]:
                for entry in range(offsets[i], offsets[i + 1]):
                    if cover[pools[entry]] == 1:
                        own *= ratios[pools[entry]]
            stays_negative = 1 / (1 + own)
            if sweep >= burn_in:
                total[i] += own * stays_negative
            left *= stays_negative
            drawn = left < 1
            if drawn:
                left = 1 / (1 - np.random.random())
            if drawn != positive[i]:
                positive[i] = drawn
                for entry in range(offsets[i], offsets[i + 1]):
                    j = pools[entry]
                    cover[j] += 1 if drawn else -1
                    if cover[j] == drawn:
                        factor = math.pow(ratios[j], -1.0 if drawn else 1.0)
                        for member in range(starts[j], starts[j + 1]):
                            odds[clones[member]] *= factor
    return total / (sweeps - burn_in)
