"""Asking for a ranking."""

from __future__ import annotations

from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from pooling_site.errors import Conflict
from pooling_site.records.services import locked
from pooling_site.runs.models import Queue, Run
from pooling_site.runs.services import submit
from screening.models import Screen

RANK = "screening.rank"


@transaction.atomic
def rank_again(screen: Screen, *, user: User | None, seconds: float | None = None, seed: int = 0) -> Run:
    """`seconds` asks for a longer run, which waits with the long work so as to hold up no other ranking."""
    screen = locked(screen)
    screen.require_active()
    if screen.results is None:
        raise Conflict("This screen has no results to rank yet.")
    why = "Longer ranking asked for" if seconds else "Ranking asked for"
    return start_ranking(screen, user=user, why=why, seconds=seconds, seed=seed)


def start_ranking(
    screen: Screen, *, user: User | None, why: str, seconds: float | None = None, seed: int = 0
) -> Run:
    """Queue a ranking and save the screen. The caller holds its lock, so a later run has newer inputs."""
    screen.run = submit(
        RANK,
        title=f"Ranking for {screen.marker}",
        owner=user,
        inputs={"screen": screen.pk, "seconds": seconds, **ranking_inputs(screen)},
        seed=seed,
        page=f"/screens/{screen.pk}/",
        queue=Queue.SLOW if seconds else None,
    )
    screen._change_reason = why  # type: ignore[attr-defined]
    screen.save_checked()
    return screen.run


def ranking_inputs(screen: Screen) -> dict[str, Any]:
    """What a ranking started now would read, apart from the pools."""
    tested = screen.confirmations.filter(archived_at=None).values_list("clone_id", "result")
    return {
        "results_version": screen.results_version,
        "confirmations": [list(pair) for pair in sorted(tested)],
        "false_positive_rate": screen.false_positive_rate,
        "false_negative_rate": screen.false_negative_rate,
        "likelihoods": screen.likelihoods,
        "prior": screen.prior_in_use.to_dict(),
        "stop_below": screen.stop_below,
    }
