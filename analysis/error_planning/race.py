"""A race between designs: each round doubles the screens, drops the clear losers, and enters the leader's
neighbours."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from analysis.building import build_packing, build_random
from analysis.checks import positive_number, whole_number
from analysis.design import Design
from analysis.error_planning.scenario import Scenario
from analysis.error_planning.screens import Screened, Screens
from analysis.error_planning.shapes import Shape, Shapes
from analysis.errors import AnalysisError
from analysis.random_sets.problem import checked_pools, checked_shape

FIRST_ROUND = 10
MAX_SCREENS = 20_000
# Past this a packing takes long to build, and does hardly better than a random design.
MAX_PACKED_CLONES = 50_000
_MAX_ENTRANTS = 60
_RESAMPLES = 2000


@dataclass(frozen=True)
class Candidate:
    """One design's means for a marker, over its simulated screens. A margin is half of a 95% interval."""

    v: int
    k: int
    method: Literal["packing", "random"]
    screens: int
    cost: float
    cost_margin: float
    extra_cost: float
    """Over the recommended design, on the screens that both went through."""
    extra_cost_margin: float
    chance_best: float | None
    """How often it came out cheapest when the screens were resampled. None if it was dropped early."""
    confirmations: float
    missed: float
    found_share: float
    converged_share: float
    """Of the rankings. One that has not converged is rougher, so the cost errs on the high side."""


@dataclass(frozen=True)
class ErrorPlan:
    candidates: tuple[Candidate, ...]
    """Cheapest first."""
    out_of_time: bool

    @property
    def recommended(self) -> Candidate:
        return self.candidates[0]


def plan_under_errors(
    scenario: Scenario,
    *,
    max_pools: int | None = None,
    max_pool_size: float | None = None,
    max_k: int = 12,
    include: Iterable[Shape] = (),
    screens: int = 400,
    seconds: float | None = None,
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
) -> ErrorPlan:
    """Find the (v, k) with the lowest expected cost for a marker: assays, confirmations and missed positives.

    `include` adds designs of the caller's own, whatever the limits. The finalists each get `screens` screens,
    or as many as fit in about `seconds`; the first round always finishes. Unless time runs out, the same
    seed gives the same plan.
    """
    screens = whole_number(screens, "The number of screens", FIRST_ROUND, MAX_SCREENS)
    seed = whole_number(seed, "The seed", 0, 2**53)
    budget = np.inf if seconds is None else positive_number(seconds, "The time limit")
    shapes = Shapes(scenario, None if max_pools is None else checked_pools(max_pools), max_pool_size, max_k)
    race = _Race(Screens(scenario, seed), shapes, [checked_shape(*shape) for shape in include], progress)
    return race.run(screens, budget)


@dataclass(eq=False)
class _Entrant:
    v: int
    k: int
    packing: Design | None = None
    results: list[Screened] = field(default_factory=list)

    def costs(self, count: int | None = None) -> NDArray[np.float64]:
        return np.array([result.cost for result in self.results[:count]])


class _Race:
    def __init__(
        self, screens: Screens, shapes: Shapes, include: list[Shape], progress: Callable[[float], None] | None
    ) -> None:
        self.progress, self.done = progress, 0.0
        self.screens, self.shapes, self.include = screens, shapes, include
        self.entrants = {shape: _Entrant(*shape) for shape in [*shapes.around(shapes.start), *include]}

    def run(self, screens: int, budget: float) -> ErrorPlan:
        started, goal, simulated = time.monotonic(), FIRST_ROUND, 0
        running = list(self.entrants.values())
        while True:
            for entrant in running:
                for _ in self._simulate(entrant, goal):
                    simulated += 1
                    to_come = sum(screens - len(other.results) for other in running)
                    done = max(simulated / (simulated + to_come), (time.monotonic() - started) / budget)
                    self._report(done)
            finalists = [entrant for entrant in self.entrants.values() if len(entrant.results) == goal]
            leader = min(finalists, key=lambda entrant: entrant.costs().mean())
            if len(self.entrants) < _MAX_ENTRANTS:
                for shape in self.shapes.around((leader.v, leader.k)):
                    self.entrants.setdefault(shape, _Entrant(*shape))
            running = [entrant for entrant in self.entrants.values() if self._stays(entrant, leader)]
            # Newcomers catch up before the next round, as do the dropped whom a new leader does not beat.
            behind = sum(goal - len(entrant.results) for entrant in running)
            if goal == screens and not behind:
                return self._plan(leader, finalists, out_of_time=False)
            affordable = simulated * (budget / (time.monotonic() - started) - 1)
            if affordable < (behind or len(running) * min(screens - goal, FIRST_ROUND)):
                return self._plan(leader, finalists, out_of_time=True)
            if not behind:
                goal = int(min(screens, 2 * goal, goal + affordable / len(running)))

    def _report(self, done: float) -> None:
        # Newcomers add work, but the bar does not go back.
        self.done = min(0.99, max(self.done, done))
        if self.progress:
            self.progress(self.done)

    def _simulate(self, entrant: _Entrant, goal: int) -> Iterable[None]:
        if len(entrant.results) == goal:
            return
        n, seed = self.screens.scenario.n, self.screens.seed
        if not entrant.results and n <= MAX_PACKED_CLONES:
            try:
                entrant.packing = build_packing(
                    n, entrant.v, entrant.k, seed=seed, progress=lambda _: self._report(0)
                )
            except AnalysisError:
                entrant.packing = None  # Too few sets of pools to go round, which a random design allows.
        # Large designs are made again each round: dozens of them would not fit in memory.
        design = entrant.packing or build_random(n, entrant.v, entrant.k, seed=seed)
        for index in range(len(entrant.results), goal):
            entrant.results.append(self.screens.run(design, index))
            yield

    def _stays(self, entrant: _Entrant, leader: _Entrant) -> bool:
        if not entrant.results or (entrant.v, entrant.k) in self.include:
            return True
        extra = entrant.costs() - leader.costs(len(entrant.results))
        # One costly miss that the leader has so far been spared would not show in the spread.
        unseen = self.screens.scenario.costs.missed_positive / len(extra)
        return bool(extra.mean() <= _margin(extra) + unseen)

    def _plan(self, leader: _Entrant, finalists: list[_Entrant], *, out_of_time: bool) -> ErrorPlan:
        chances = dict(zip(finalists, self._chances_best(finalists), strict=True))
        others = [entrant for entrant in self.entrants.values() if entrant.results and entrant is not leader]
        rest = [_summary(entrant, leader, chances.get(entrant)) for entrant in others]
        rest.sort(key=lambda candidate: candidate.extra_cost)
        return ErrorPlan((_summary(leader, leader, chances[leader]), *rest), out_of_time)

    def _chances_best(self, finalists: list[_Entrant]) -> list[float]:
        costs, rng = (
            np.array([entrant.costs() for entrant in finalists]),
            np.random.default_rng(self.screens.seed),
        )
        wins = np.zeros(len(finalists))
        for _ in range(_RESAMPLES):
            totals = costs @ rng.exponential(size=costs.shape[1])  # The Bayesian bootstrap.
            cheapest = totals == totals.min()
            wins += cheapest / cheapest.sum()
        return (wins / _RESAMPLES).tolist()


def _summary(entrant: _Entrant, leader: _Entrant, chance_best: float | None) -> Candidate:
    results, costs = entrant.results, entrant.costs()
    extra = costs - leader.costs(len(costs))
    found, missed = sum(result.found for result in results), sum(result.missed for result in results)
    return Candidate(
        v=entrant.v,
        k=entrant.k,
        method="packing" if entrant.packing else "random",
        screens=len(results),
        cost=float(costs.mean()),
        cost_margin=_margin(costs),
        extra_cost=float(extra.mean()),
        extra_cost_margin=_margin(extra),
        chance_best=chance_best,
        confirmations=sum(result.confirmations for result in results) / len(results),
        missed=missed / len(results),
        found_share=found / (found + missed) if missed else 1.0,
        converged_share=sum(result.converged for result in results) / len(results),
    )


def _margin(values: NDArray[np.float64]) -> float:
    return float(stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / np.sqrt(len(values)))
