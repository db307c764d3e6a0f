"""The exact expectations, in double precision."""

from __future__ import annotations

from dataclasses import dataclass

from analysis.priors import Prior
from analysis.random_sets.kernel import expectations
from analysis.random_sets.problem import FLOOR, Problem, checked_shape


@dataclass(frozen=True)
class Performance:
    """Expected numbers of clones in one screen without assay errors, averaged over random designs."""

    n: int
    v: int
    k: int
    positives: float
    resolved_positives: float
    unresolved_negatives: float

    @property
    def unresolved_positives(self) -> float:
        return self.positives - self.resolved_positives

    @property
    def resolved_negatives(self) -> float:
        return self.n - self.positives - self.unresolved_negatives

    @property
    def resolved_share(self) -> float:
        """The share of positives that are resolved; 1 if there are none to resolve."""
        return self.resolved_positives / self.positives if self.positives else 1.0

    @property
    def candidates(self) -> float:
        """Confirmatory tests, if every clone that may be positive is tested."""
        return self.positives + self.unresolved_negatives

    @property
    def unresolved(self) -> float:
        """Confirmatory tests, if resolved positives are taken on trust."""
        return self.unresolved_positives + self.unresolved_negatives

    @property
    def pool_size(self) -> float:
        """The mean number of clones in a pool."""
        return self.transfers / self.v

    @property
    def transfers(self) -> int:
        return self.n * self.k


def expected_performance(
    n: int, c: float | None, v: int, k: int, *, prior: Prior | None = None
) -> Performance:
    """What a random k-sets design achieves, to nine significant digits or to 1e-15 of a clone.

    The number of positives is binomial with mean c. A `prior` takes the place of c, which may then be None.
    """
    return evaluate(Problem.of(n, c, prior), *checked_shape(v, k))


def evaluate(problem: Problem, v: int, k: int, floor: float = FLOOR) -> Performance:
    n, mean = problem.n, problem.mean
    resolved, negatives = expectations(n, v, k, problem.pmf, mean, floor)
    return Performance(n, v, k, mean, min(resolved, mean), min(negatives, max(n - mean, 0.0)))
