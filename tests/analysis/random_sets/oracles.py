"""Slow, plain ways to the same expectations, sharing nothing with the code under test."""

from collections import Counter
from fractions import Fraction
from itertools import combinations, product
from math import comb

import mpmath


def enumerated(n, v, k, p):
    """(resolved positives, unresolved negatives) over every design, with the first p clones positive."""
    sets = [frozenset(s) for s in combinations(range(v), k)]
    resolved = hidden = 0
    for design in product(sets, repeat=n):
        lit = frozenset().union(*design[:p])
        candidates = [pools for pools in design if pools <= lit]
        holders = Counter(pool for pools in candidates for pool in pools)
        resolved += sum(any(holders[pool] == 1 for pool in pools) for pools in design[:p])
        hidden += len(candidates) - p
    return resolved / len(sets) ** n, hidden / len(sets) ** n


def in_whole_numbers(n, v, k, p):
    """The same for p positives at sizes past the literal formula: exact counts, then 200 digits."""
    mp = mpmath.MPContext()
    mp.dps = 200
    sets = comb(v, k)
    ways = {0: 1}
    for _ in range(p):
        joint = {
            (x + d, d): count * comb(v - x, d) * comb(x, k - d)
            for x, count in ways.items()
            for d in range(min(k, v - x) + 1)
        }
        ways = Counter()
        for (y, _d), count in joint.items():
            ways[y] += count
    resolved, clear = mp.zero, {}
    for (y, d), count in joint.items():
        if count * 10**20 < sets**p:
            continue
        for j in range(1, d + 1):
            if (y, j) not in clear:
                clear[y, j] = (1 - mp.mpf(comb(y, k) - comb(y - j, k)) / sets) ** (n - p)
        escape = mp.fsum((-1) ** (j + 1) * comb(d, j) * clear[y, j] for j in range(1, d + 1))
        resolved += escape * count / sets**p
    hidden = Fraction(sum(count * comb(y, k) for y, count in ways.items()), sets ** (p + 1))
    return float(p * resolved), float((n - p) * hidden)
