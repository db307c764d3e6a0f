"""The speed of the planner's mathematics, against the paper's literal formula in mpmath,
and how far the approximation behind the paper's figures strays from the exact formula."""

from __future__ import annotations

from statistics import median

from analysis.random_sets import (
    contour_grid,
    correlated_pools_approximation,
    expected_performance,
    fewest_pools,
    literal_performance,
)
from benchmarks.measure import print_table, timed

LAB = (1298, 2.5, 47, 4)


def speed() -> None:
    exact = expected_performance(*LAB)  # The first call loads the compiled code.
    # Asking for no more digits than a double holds makes the baseline as fast as it can be.
    literal = min(
        (timed(lambda: literal_performance(*LAB, digits=16)) for _ in range(3)), key=lambda t: t.cpu_seconds
    )
    one = median(timed(lambda: expected_performance(*LAB)).cpu_seconds for _ in range(201))
    difference = abs(exact.resolved_positives - float(literal.value.resolved_positives))
    rows = [
        ("literal formula at (1,298, 2.5, 47, 4)", literal.cpu_seconds, "baseline", ""),
        (
            "exact formula, the same",
            one,
            f"{literal.cpu_seconds / one:,.0f} times faster",
            f"differs by {difference:.0e}",
        ),
    ]
    for resolved, limit in ((5, None), (9.5, None), (5, 1040)):
        runs = [
            timed(lambda r=resolved, m=limit: fewest_pools(33_000, 10, r, max_pool_size=m)) for _ in range(5)
        ]
        seconds, found = median(run.cpu_seconds for run in runs), runs[0].value
        name = f"fewest pools for {resolved} of 10 in 33,000 clones" + (
            f", {limit:,} a pool" if limit else ""
        )
        rows.append(
            (name, seconds, f"{seconds / literal.cpu_seconds:.2f} baselines", f"v = {found.v}, k = {found.k}")
        )
    for share in (0.5, 0.95):
        grid = timed(lambda share=share: contour_grid(share, points=20))
        pools, ks = ([cell for row in table for cell in row] for table in (grid.value.v, grid.value.k))
        found = f"v = {min(pools)} to {max(pools)}, k = {min(ks)} to {max(ks)}"
        ratio = f"{grid.cpu_seconds / literal.cpu_seconds:.0f} baselines"
        rows.append((f"20 by 20 contour grid, {share:.0%} resolved", grid.cpu_seconds, ratio, found))
    print_table(
        "Planning",
        ["work", "CPU seconds (one core)", "against the baseline", "result"],
        [(name, f"{seconds:.3g}", ratio, result) for name, seconds, ratio, result in rows],
    )


def approximate_fewest_pools(n: int, c: float, share: float, near_v: int, near_k: int) -> int:
    def reaches(v: int) -> bool:
        ks = range(max(1, near_k - 3), min(v, near_k + 3) + 1)
        return any(correlated_pools_approximation(n, c, v, k).resolved_positives >= share * c for k in ks)

    v = near_v
    while reaches(v - 1):
        v -= 1
    while not reaches(v):
        v += 1
    return v


def approximation() -> None:
    grid = contour_grid(0.5, points=7)
    cells = [(n, c, grid.v[i][j], grid.k[i][j]) for i, c in enumerate(grid.c) for j, n in enumerate(grid.n)]
    gaps = [(abs(approximate_fewest_pools(n, c, 0.5, v, k) - v), v) for n, c, v, k in cells]
    print_table(
        "The paper's approximation against the exact fewest pools, over Figure 3a",
        ["grid points", "within one pool", "largest difference", "largest share of the pools"],
        [
            (
                len(gaps),
                sum(gap <= 1 for gap, _ in gaps),
                max(gaps)[0],
                f"{max(gap / v for gap, v in gaps):.1%}",
            )
        ],
    )


if __name__ == "__main__":
    speed()
    approximation()
