from __future__ import annotations

from pooling_site.runs.jobs import RunContext, Store, job
from pooling_site.runs.models import Queue
from screening.services.rankings import RANK


@job(RANK, Queue.QUICK)
def rank_screen(run: RunContext) -> Store:
    raise NotImplementedError("The sampler is not connected yet.")
