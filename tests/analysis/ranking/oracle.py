"""The posterior by listing every set of clones, straight from the model's definition."""

from dataclasses import dataclass
from math import comb

import numpy as np

from analysis import Design


@dataclass
class Exact:
    clones: np.ndarray
    pools: np.ndarray
    counts: np.ndarray
    sets: dict


def random_design(n, v, k, seed=0):
    random = np.random.default_rng(seed)
    return Design.from_array(np.argsort(random.random((n, v)), axis=1)[:, :k], v)


def all_sets(design):
    """Every set as a row of flags, and the pools that each reaches."""
    sets = (np.arange(2**design.n)[:, None] >> np.arange(design.n)) & 1
    matrix = np.zeros((design.n, design.v), dtype=int)
    matrix[design.clones, design.pools] = 1
    return sets, sets @ matrix > 0


def joint(design, outcomes, pmf, if_negative, if_positive, confirmed=None):
    """P(set and results) for every set. The two tables map a reading to its chance."""
    sets, reached = all_sets(design)
    one_set = [(pmf[p] if p < len(pmf) else 0) / comb(design.n, p) for p in range(design.n + 1)]
    weight = np.array(one_set)[sets.sum(axis=1)]
    for pool, outcome in enumerate(outcomes):
        for reading in outcome if isinstance(outcome, list | tuple) else [outcome]:
            if reading is not None:
                weight = weight * np.where(reached[:, pool], if_positive[reading], if_negative[reading])
    for clone, result in (confirmed or {}).items():
        weight = weight * (sets[:, clone] == result)
    return sets, reached, weight


def exact(*args, **kwargs):
    sets, reached, weight = joint(*args, **kwargs)
    if not weight.any():
        return None
    weight = weight / weight.sum()
    named = {tuple(np.flatnonzero(sets[i]).tolist()): weight[i] for i in np.flatnonzero(weight)}
    return Exact(weight @ sets, weight @ reached, np.bincount(sets.sum(axis=1), weight), named)


def binomial(n, c):
    return [comb(n, p) * (c / n) ** p * (1 - c / n) ** (n - p) for p in range(n + 1)]


def two_rates(fp, fn):
    return {True: fp, False: 1 - fp}, {True: 1 - fn, False: fn}
