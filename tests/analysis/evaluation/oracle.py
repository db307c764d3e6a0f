"""The paper's definitions, word for word and slow."""

import numpy as np

from analysis import Design


def plain_categories(design, positives):
    sets = [set(pools) for pools in design.to_lists()]
    lit = set().union(*(sets[i] for i in positives))
    doubtful = {i for i, pools in enumerate(sets) if i not in positives and pools <= lit}
    resolved = {i for i in positives if sets[i].difference(*(sets[j] for j in (positives | doubtful) - {i}))}
    return resolved, positives - resolved, doubtful, set(range(design.n)) - positives - doubtful


def ragged_design(n, v, most, seed, least=0):
    rng = np.random.default_rng(seed)
    return Design.from_lists([rng.permutation(v)[: rng.integers(least, most + 1)] for _ in range(n)], v)
