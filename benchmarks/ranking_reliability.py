"""The paper's lab case (1,298 clones, 47 pools): are the stated probabilities true, and how fast?"""

from __future__ import annotations

import math
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from benchmarks.measure import print_table, timed
from benchmarks.ranking_baselines import positive_pools
from benchmarks.ranking_cases import lab_case, mean_and_error, parser


def reliability(stated: NDArray[np.float64], true: NDArray[np.bool_], edges: list[float]) -> list[list[str]]:
    """From [screen, claim] tables. Claims within a screen go together, so errors are taken across screens."""
    rows = []
    for low, high in pairwise(edges):
        inside = (stated >= low) & ((stated < high) | (high == 1))
        if count := inside.sum():
            surplus = ((true - stated) * inside).sum(axis=1)
            independent = (stated * (1 - stated))[inside].sum()
            error = np.sqrt(max((surplus**2).sum(), independent)) / count
            shares = [f"{stated[inside].mean():.4f}", f"{true[inside].mean():.4f} ± {error:.4f}"]
            rows.append(
                [f"{low:g} to {high:g}", f"{count:,}", *shares, f"{surplus.sum() / count / error:+.1f}"]
            )
    return rows


def main() -> None:
    args = parser(__doc__, screens=1000).parse_args()
    case = lab_case(args.seed)
    screens = list(case.screens(args.screens, args.seed))
    case.rank(screens[0], max_work=0.001)
    # With no time limit, a busy machine changes the times alone.
    runs = [timed(partial(case.rank, screen, seconds=math.inf)) for screen in screens]
    rankings = [run.value for run in runs]
    positive = np.array([np.isin(np.arange(case.design.n), screen.positives) for screen in screens])

    claims = {
        "a clone is positive": (
            [r.probabilities for r in rankings],
            positive,
            [0, 0.001, 0.01, 0.03, 0.1, 0.2, 0.3, 0.4, 0.5, 0.7, 1],
        ),
        "a pool's result is wrong": (
            [r.pool_wrong for r in rankings],
            [np.not_equal(s.outcomes, s.true_pools) for s in screens],
            [0, 0.01, 0.1, 0.3, 0.5, 0.7, 1],
        ),
        "there is no positive": (
            [[r.chance_of_none] for r in rankings],
            [[not s.positives] for s in screens],
            [0, 0.03, 0.2, 0.5, 1],
        ),
    }
    for claim, (stated, true, edges) in claims.items():
        print_table(
            f"Reliability over {len(screens):,} simulated screens: {claim}",
            ["stated probability", "claims", "mean stated", "share true", "standard errors apart"],
            reliability(np.array(stated), np.array(true), edges),
        )

    counted = [np.argsort(-positive_pools(case, screen), kind="stable")[:11] for screen in screens]
    ours, theirs = (
        np.take_along_axis(positive, np.array(top), 1).sum(1)
        for top in ([r.top(11) for r in rankings], counted)
    )
    seconds = [run.seconds for run in runs]
    print_table(
        "Ranking the lab case at default settings",
        ["", "measured"],
        [
            ["true positives in the top eleven", mean_and_error(ours)],
            ["the same, by count of positive pools", mean_and_error(theirs)],
            ["ratio", f"{ours.mean() / theirs.mean():.2f}"],
            ["seconds a screen: mean, most", f"{np.mean(seconds):.3f}, {max(seconds):.3f}"],
            ["CPU seconds a screen: mean", f"{np.mean([run.cpu_seconds for run in runs]):.3f}"],
            ["converged", f"{sum(r.converged for r in rankings):,} of {len(screens):,}"],
            ["Monte Carlo error: most", f"{max(r.monte_carlo_error for r in rankings):.4f}"],
        ],
    )


if __name__ == "__main__":
    main()
