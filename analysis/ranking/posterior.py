"""Rank the clones of one screen."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral

import numpy as np
from numpy.typing import NDArray

from analysis.checks import positive_number, whole_number
from analysis.design import Design
from analysis.errors import AnalysisError
from analysis.priors import Prior
from analysis.ranking.diagnostics import Estimate
from analysis.ranking.evidence import LikelihoodTable, Outcome, count_readings, likelihood_table, pool_weights
from analysis.ranking.problem import Problem, read_confirmed, reduce
from analysis.ranking.result import CloneSet, Ranking, Resolution
from analysis.ranking.sampler import Budget, Run, sample
from analysis.ranking.sets import best_sets

_SECONDS = 4.5
_CLONES_IN_THAT_TIME = 50_000
_BEST_SETS = 10


def rank(
    design: Design,
    outcomes: Iterable[Outcome],
    *,
    c: float | None = None,
    false_positive: float | None = None,
    false_negative: float | None = None,
    seed: int = 0,
    likelihoods: LikelihoodTable | None = None,
    prior: Prior | None = None,
    confirmed: Mapping[int, bool] | None = None,
    effort: float = 1.0,
    seconds: float | None = None,
    max_work: float | None = None,
    tolerance: float | None = None,
    threads: int | None = None,
    progress: Callable[[float], object] | None = None,
) -> Ranking:
    """The probability that each clone is positive, given the results of the pools.

    outcomes: for each pool True, False or None (not assayed); or "negative", "weak", "strong" or
        "positive" (the same as True: weak or strong, not graded); or a list of these, for replicates.
    c: the expected number of positives. `prior`, if given, takes its place.
    false_positive, false_negative: the chances that one assay errs; either may be 0. `likelihoods`,
        if given, takes their place. Without it, grades follow `LikelihoodTable.from_rates`.
    confirmed: clone index to True or False, for clones tested alone. These tests are taken as right.
    effort: asks for a longer run. 10 allows ten times as long, and aims at an error √10 times smaller.
    seconds: the time allowed for sampling, or `math.inf`. The default is 4.5 s times the effort, and
        grows in proportion past 50,000 clones. Compiling is not counted.
    max_work: a limit on `Ranking.work`, which unlike time gives the same run on a busy machine.
    tolerance: the Monte Carlo error to reach. By default it eases from 0.0015 to 0.02 as work is spent.
    threads: how many cores to use; by default all, up to 8. It does not change a converged result.
    progress: called often, in the calling thread, with the share of the budget spent. It may raise to cancel.

    Raises `ImpossibleResults` if no set of clones can give the results, and `AnalysisError` for bad input.
    """
    table = likelihood_table(false_positive, false_negative, likelihoods)
    counts = count_readings(outcomes, design.v)
    weights = pool_weights(counts, table)
    known = read_confirmed(confirmed, design.n)
    budget = _budget(design, effort, seconds, max_work, tolerance)
    problem = reduce(design, weights, choose_prior(c, prior), known)
    run = solve(problem, budget, seed, threads, progress)

    found = run.estimate
    probabilities, errors = np.zeros((2, design.n))
    probabilities[problem.free], errors[problem.free] = found.clones, found.clone_errors
    probabilities[problem.certain] = 1
    sizes = np.concatenate([np.zeros(len(problem.certain)), np.trim_zeros(found.sizes, "b")])
    pool_positive = np.where(problem.settled_pools | np.isposinf(weights), 1.0, found.pools)
    assayed, calls = counts.sum(axis=1) > 0, weights > -1e-9
    exact = table.false_positive == table.false_negative == 0
    return Ranking(
        probabilities=probabilities,
        standard_errors=errors,
        converged=not run.objection,
        why_not_converged=run.objection and f"When the run's budget ended, {run.objection}.",
        best_sets=_best_sets(problem, found),
        count_probabilities=sizes,
        chance_positive_remains=min(float(sizes[sum(known.values()) + 1 :].sum()), 1.0),
        pool_positive=pool_positive,
        pool_calls=tuple(bool(call) if read else None for call, read in zip(calls, assayed, strict=True)),
        pool_wrong=np.where(assayed, np.abs(calls - pool_positive), 0.0),
        resolution=_resolution(problem) if exact else None,
        confirmed=known,
        likelihoods=table,
        seed=int(seed),
        work=run.work,
        seconds=run.seconds,
    )


def choose_prior(c: float | None, prior: Prior | None) -> Prior:
    if prior is not None:
        return prior
    if c is None:
        raise AnalysisError("Give the coverage c, or a prior for the number of positives.")
    return Prior.binomial(c)


def check_seed(seed: int) -> int:
    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise AnalysisError(f"The seed must be a whole number, 0 or more, not {seed!r}.")
    return int(seed)


def solve(
    problem: Problem,
    budget: Budget,
    seed: int,
    threads: int | None,
    progress: Callable[[float], object] | None = None,
) -> Run:
    seed = check_seed(seed)
    if threads is not None:
        threads = whole_number(threads, "The number of threads", 1, 4096)
    if len(problem.log_prior) > 1:
        return sample(problem, budget, seed, threads, progress)
    # No free clone can be positive, so there is nothing to sample.
    zeros, empty = np.zeros(len(problem.free)), np.full((1, 1), -1)
    found = Estimate(zeros, zeros, np.zeros(problem.design.v), np.ones(1), 0.0, 0, 0, 0, [[empty], [empty]])
    return Run(found, "", 0.0, 0.0, 0)


def _budget(
    design: Design, effort: float, seconds: float | None, max_work: float | None, tolerance: float | None
) -> Budget:
    effort = positive_number(effort, "The effort")
    if seconds is None:
        seconds = _SECONDS * effort * max(1, design.n / _CLONES_IN_THAT_TIME)
    return Budget(
        seconds=seconds if seconds == math.inf else positive_number(seconds, "The time allowed"),
        max_work=math.inf if max_work is None else positive_number(max_work, "The work allowed"),
        effort=effort,
        tolerance=None if tolerance is None else positive_number(tolerance, "The tolerance"),
    )


def _best_sets(problem: Problem, found: Estimate) -> tuple[CloneSet, ...]:
    def whole(clones: NDArray[np.int64]) -> tuple[int, ...]:
        return tuple(sorted([*problem.certain.tolist(), *problem.free[clones].tolist()]))

    return tuple(CloneSet(whole(clones), p) for clones, p in best_sets(problem, found.sets, _BEST_SETS))


def _resolution(problem: Problem) -> Resolution:
    negative = np.ones(problem.design.n, dtype=bool)
    negative[problem.free] = negative[problem.certain] = False
    return Resolution(problem.certain, np.flatnonzero(negative), problem.free)
