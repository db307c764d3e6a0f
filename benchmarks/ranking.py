"""The paper's hard case: 33,000 clones, 170 pools, ten positives, 1% false positives, 10% false negatives."""

from __future__ import annotations

import math
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from numpy.typing import NDArray

from benchmarks.measure import print_table, timed
from benchmarks.ranking_baselines import belief_propagation, plain_gibbs, positive_pools
from benchmarks.ranking_cases import hard_case, mean_and_error, parser

BASELINES = {
    "belief propagation": belief_propagation,
    "plain Gibbs, 5,000 sweeps": plain_gibbs,
    "count of positive pools": positive_pools,
}


def judge(probabilities: NDArray[np.float64], positives: tuple[int, ...]) -> tuple[float, ...]:
    """True and expected positives in the top ten; clones given over 0.9, and how many of those are true."""
    top, sure = np.argsort(-probabilities, kind="stable")[:10], np.flatnonzero(probabilities > 0.9)
    return np.isin(top, positives).sum(), probabilities[top].sum(), len(sure), np.isin(sure, positives).sum()


def main() -> None:
    options = parser(__doc__, screens=120)
    options.add_argument("--max-work", type=float, help="limit work in place of time, for a busy machine")
    args = options.parse_args()
    limits = {"max_work": args.max_work, "seconds": math.inf} if args.max_work else {}
    case = hard_case(args.seed)
    screens = list(case.screens(args.screens, args.seed))
    case.rank(screens[0], max_work=0.001)

    scores: dict[str, list[tuple[float, ...]]] = {"Poolscreen": []}
    runs = []
    for done, screen in enumerate(screens, 1):
        run = timed(partial(case.rank, screen, **limits))
        scores["Poolscreen"].append(judge(run.value.probabilities, screen.positives))
        runs.append(
            (run.seconds, run.cpu_seconds, run.value.work, run.value.converged, run.value.monte_carlo_error)
        )
        print(f"\r{done} of {len(screens)} screens", end="", file=sys.stderr)
    print(file=sys.stderr)
    seconds, cpu, work, converged, errors = np.transpose(runs)
    cpu_seconds = {"Poolscreen": cpu.mean()}
    with ThreadPoolExecutor(2) as executor:
        for name, method in BASELINES.items():
            method(case, screens[0])
            found = timed(lambda method=method: list(executor.map(partial(method, case), screens)))
            scores[name] = [judge(p, s.positives) for p, s in zip(found.value, screens, strict=True)]
            cpu_seconds[name] = found.cpu_seconds / len(screens)

    rows, baseline = [], np.array(scores["belief propagation"])[:, 0]
    for name, score in scores.items():
        hits, claimed, sure, right = np.transpose(score)
        stated = [f"{claimed.mean():.2f}", f"{right.sum():.0f} of {sure.sum():.0f}"]
        stated[1] += f" ({right.sum() / sure.sum():.1%})" if sure.any() else ""
        if BASELINES.get(name) is positive_pools:
            stated = ["", ""]
        rows.append(
            [name, mean_and_error(hits), mean_and_error(hits - baseline), *stated, f"{cpu_seconds[name]:.2f}"]
        )
    budget = f"work limited to {args.max_work:g}" if limits else "default settings"
    print_table(
        f"Ranking the hard case: {len(screens)} simulated screens, {budget}",
        [
            "method",
            "true positives in the top ten",
            "over belief propagation",
            "as it claims",
            "truly positive, of those given over 0.9",
            "CPU s a screen",
        ],
        rows,
    )
    print_table(
        "Poolscreen's runs",
        ["", "median", "mean", "most"],
        [
            [name, *(f"{f(values):.3g}" for f in (np.median, np.mean, np.max))]
            for name, values in (("seconds", seconds), ("work", work), ("Monte Carlo error", errors))
        ],
    )
    print(f"\n{converged.sum():.0f} of {len(screens)} runs converged.")


if __name__ == "__main__":
    main()
