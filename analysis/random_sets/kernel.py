"""The sums behind the exact expectations, compiled.

The distribution of the number of positive pools is carried from p - 1 to p positives by a hypergeometric
step, which subtracts nothing. If the last positive takes that number from y - d to y, it has d pools to
itself, and it is resolved unless unresolved negatives fill all d. That chance has a closed form, an
alternating sum whose rounding error grows as 2^d. Where that error would show, a slower sum of positive
terms takes its place.
"""

from __future__ import annotations

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@njit(cache=True, nogil=True)
def expectations(n: int, v: int, k: int, pmf: Floats, mean: float, floor: float) -> tuple[float, float]:
    """Expected (resolved positives, unresolved negatives). Chances below `floor` are dropped."""
    if len(pmf) < 2:
        return 0.0, 0.0
    # inside[y]: the chance that a clone's k pools all lie among y given pools.
    inside = np.zeros(v + 1)
    inside[v] = 1.0
    for y in range(v, k, -1):
        inside[y - 1] = inside[y] * (y - k) / y

    # A lone positive is hidden only by a clone with the very same pools.
    resolved = pmf[1] if n == 1 else pmf[1] * math.exp((n - 1) * math.log1p(-inside[k]))
    negatives = pmf[1] * (n - 1) * inside[k]

    widest = min(k, v - k)
    step, stepped = np.zeros((v + 1, widest + 1)), k - 1
    before, after, terms = np.zeros(v + 1), np.zeros(v + 1), np.zeros(widest + 1)
    doubled = np.ones(widest + 1)
    for d in range(widest):
        doubled[d + 1] = min(2 * doubled[d], 1e300)
    before[k], low, high = 1.0, k, k
    for p in range(2, len(pmf)):
        others, weight = n - p, p * pmf[p]
        if low == v:
            negatives += others * pmf[p]
            continue
        while stepped < high:
            stepped += 1
            _fill_step(step[stepped], v, k, stepped)
        top, found, hidden = min(v, high + widest), 0.0, 0.0
        for y in range(low, top + 1):
            first, last, chance, growth = max(0, y - high), 0, 0.0, 0.0
            for d in range(first, min(widest, y - low) + 1):
                joint = before[y - d] * step[y - d, d]
                chance += joint
                if weight * joint > floor * mean:
                    last, growth = d, growth + joint * doubled[d]
            after[y] = chance
            hidden += chance * inside[y]
            if last == 0:
                continue
            largest = _escapes_by_alternating(terms, inside, k, y, last, others)
            if weight * growth * largest > 1000 * max(resolved, 1e-4 * mean):
                _escapes_by_adding(terms, inside[y], k, y, last, others)
            for d in range(max(1, first), last + 1):
                found += before[y - d] * step[y - d, d] * terms[d]
        resolved += weight * found
        negatives += others * pmf[p] * hidden
        before, after, high = after, before, top
        while before[low] < floor:
            low += 1
        while before[high] < floor:
            high -= 1
    return resolved, negatives


@njit(cache=True, nogil=True)
def _fill_step(row: Floats, v: int, k: int, x: int) -> None:
    """row[d]: the chance that one more clone adds d pools to x positive ones, for x of at least k."""
    last = min(k, v - x)
    mode = min(last, (k + 1) * (v - x + 1) // (v + 2))
    row[mode] = total = 1.0
    for d in range(mode, last):
        row[d + 1] = row[d] * ((v - x - d) * (k - d)) / ((d + 1) * (x - k + d + 1))
        total += row[d + 1]
    for d in range(mode, 0, -1):
        row[d - 1] = row[d] * (d * (x - k + d)) / ((v - x - d + 1) * (k - d + 1))
        total += row[d - 1]
    for d in range(last + 1):
        row[d] /= total


@njit(cache=True, nogil=True)
def _escapes_by_alternating(terms: Floats, inside: Floats, k: int, y: int, last: int, others: int) -> float:
    """terms[d]: the chance that some of d given pools, of y positive ones, holds no unresolved negative.

    Returns the largest number summed, which sets the size of the rounding error.
    """
    hidden = others * inside[y]
    if hidden < 1e-17:
        for d in range(last + 1):
            terms[d] = 1.0
        return 0.0
    # Start from the chance that j given pools all stay clear; less 1 if that is the smaller number.
    crowded = hidden * k / y > 0.7
    terms[0] = touches = 0.0
    for j in range(1, last + 1):
        touches += inside[y - j + 1] * k / (y - j + 1)
        log_clear = others * math.log1p(-min(touches, 1.0))
        terms[j] = math.exp(log_clear) if crowded else math.expm1(log_clear)
    largest = terms[1] if crowded else -terms[last]
    # Repeated differences leave the d-th inclusion-exclusion sum in terms[d].
    for d in range(1, last + 1):
        for j in range(last, d - 1, -1):
            terms[j] = terms[j - 1] - terms[j]
    for d in range(1, last + 1):
        terms[d] = min(1.0, max(0.0, -terms[d] if crowded else 1.0 - terms[d]))
    return largest


@njit(cache=True, nogil=True)
def _escapes_by_adding(terms: Floats, beta: float, k: int, y: int, last: int, others: int) -> None:
    """The same chances, summed over u, the number of unresolved negatives: a binomial with rate beta."""
    fills, escape = np.zeros((last + 1, last + 1)), np.ones(last + 1)
    escape[0] = 0.0
    for d in range(1, last + 1):
        _fill_step(fills[d], y, k, y - d)
        terms[d] = 0.0
    log_chance = others * math.log1p(-beta)
    for u in range(others + 1):
        chance = math.exp(log_chance) if beta < 1 else 1.0 * (u == others)
        for d in range(1, last + 1):
            terms[d] += chance * escape[d]
        if u == others or escape[last] < 1e-24 or (u > others * beta and chance < 1e-24):
            return
        if beta < 1:
            log_chance += math.log((others - u) / (u + 1) * beta / (1 - beta))
        for d in range(last, 0, -1):
            still = 0.0
            for filled in range(d):
                still += fills[d, filled] * escape[d - filled]
            escape[d] = still
