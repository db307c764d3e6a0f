"""Guided confirmation against the paper's fixed top eleven, on the lab case."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from analysis import Ranking, advise
from analysis.ranking import SimulatedScreen
from benchmarks.measure import print_table
from benchmarks.ranking_cases import Case, lab_case, mean_and_error, parser

POLICIES: dict[str, dict[str, float]] = {
    "guided, default settings": {},
    "guided, one at a time": {"batch": 1},
    "guided, no clone under 0.1": {"min_probability": 0.1},
}


def ranker(case: Case, screen: SimulatedScreen) -> Callable[[frozenset[int]], Ranking]:
    @cache
    def after(tested: frozenset[int]) -> Ranking:
        # Thousands of rankings are needed, so each is rougher than the default. That can only hurt guidance.
        confirmed = {clone: clone in screen.positives for clone in tested}
        return case.rank(
            screen, confirmed=confirmed, tolerance=0.02 if tested else 0.01, seconds=math.inf, threads=1
        )

    return after


def main() -> None:
    args = parser(__doc__, screens=500).parse_args()
    case = lab_case(args.seed)
    results: dict[str, list[tuple[float, ...]]] = {name: [] for name in ("top eleven", *POLICIES)}
    for screen in case.screens(args.screens, args.seed):
        after, positives = ranker(case, screen), set(screen.positives)
        top = frozenset(after(frozenset()).top(11).tolist())
        results["top eleven"].append(
            (len(top & positives), 11, 1, after(top).chance_positive_remains, bool(positives - top))
        )
        for name, policy in POLICIES.items():
            tested, rounds = frozenset[int](), 0
            while not (advice := advise(after(tested), **policy)).stop:
                tested, rounds = tested.union(advice.clones), rounds + 1
            remains = advice.chance_positive_remains, bool(positives - tested)
            results[name].append((len(tested & positives), len(tested), rounds, *remains))

    rows, baseline = [], np.array(results["top eleven"])[:, 0]
    for name, result in results.items():
        found, tests, rounds, stated, left = np.transpose(result)
        rows.append(
            [
                name,
                *map(mean_and_error, (found, found - baseline, tests)),
                f"{tests.mean() / 11:.2f}",
                f"{rounds.mean():.1f}",
                f"{stated.mean():.2f}, {left.mean():.2f}",
            ]
        )
    print_table(
        f"Confirming clones: {args.screens} simulated screens of the lab case",
        [
            "policy",
            "positives found",
            "over top eleven",
            "tests",
            "ratio of tests",
            "rounds",
            "a positive remains: stated, true",
        ],
        rows,
    )


if __name__ == "__main__":
    main()
