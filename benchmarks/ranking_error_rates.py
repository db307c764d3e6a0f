"""Do the intervals for learnt error rates hold the true rates as often as they claim?"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from analysis import learn_error_rates
from analysis.ranking import ScreenEvidence, SimulatedScreen
from benchmarks.measure import print_table
from benchmarks.ranking_baselines import positive_pools
from benchmarks.ranking_cases import Case, lab_case, parser

MARKERS = 22


def evidence(case: Case, screen: SimulatedScreen, confirmations: int) -> ScreenEvidence:
    tested = np.argsort(-positive_pools(case, screen), kind="stable")[:confirmations].tolist()
    return ScreenEvidence(screen.outcomes, {clone: clone in screen.positives for clone in tested})


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--campaigns", type=int, default=100, help="for each of the two settings")
    args = options.parse_args()
    lab, random = lab_case(args.seed), np.random.default_rng(args.seed)
    settings = {
        "14% and 6%, 11 confirmations a marker": (lambda: (0.14, 0.06), 11),
        "each drawn from 1% to 20%, no confirmations": (lambda: random.uniform(0.01, 0.2, 2), 0),
    }
    rows, flagged, converged = [], 0, 0
    for name, (draw, confirmations) in settings.items():
        results = []
        for _ in range(args.campaigns):
            fp, fn = draw()
            case = replace(lab, false_positive=fp, false_negative=fn)
            screens = case.screens(MARKERS, int(random.integers(2**62)))
            learnt = learn_error_rates(
                case.design, [evidence(case, s, confirmations) for s in screens], c=case.c, threads=1
            )
            pairs = ((learnt.false_positive, fp), (learnt.false_negative, fn))
            results.append(
                [(r.low <= true <= r.high, r.high - r.low, r.estimate - true) for r, true in pairs]
            )
            flagged, converged = flagged + len(learnt.flags), converged + learnt.converged
        for rate, (held, width, bias) in zip(
            ("false positive", "false negative"), np.mean(results, axis=0), strict=True
        ):
            rows.append([name, rate, f"{held:.0%}", f"{held / 0.95:.2f}", f"{width:.3f}", f"{bias:+.3f}"])
    print_table(
        f"95% intervals for error rates: {args.campaigns} simulated campaigns of {MARKERS} markers a setting",
        ["true rates", "rate", "intervals that hold it", "ratio to the claim", "mean width", "mean error"],
        rows,
    )
    total = len(settings) * args.campaigns
    print(f"\nChance alone moves a coverage by ±{np.sqrt(0.95 * 0.05 / args.campaigns):.1%}.")
    print(
        f"{converged} of {total} converged. {flagged} of {total * lab.design.v:,} sound pools were flagged."
    )


if __name__ == "__main__":
    main()
