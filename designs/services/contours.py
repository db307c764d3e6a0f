from __future__ import annotations

from django.contrib.auth.models import User
from django.db import transaction

from designs.models import ContourPlot
from pooling_site.errors import InputError
from pooling_site.records.services import locked
from pooling_site.runs.services import retry, submit

SHARE_RANGE = (0.01, 0.9999)


def find_contours(resolved_share: float) -> ContourPlot | None:
    return ContourPlot.objects.select_related("run").filter(resolved_share=_key(resolved_share)).first()


@transaction.atomic
def request_contours(*, resolved_share: float, user: User | None, external_id: str = "") -> ContourPlot:
    """The plots for this target: those already kept or on their way, or else new ones, queued."""
    plot = find_contours(resolved_share)
    if plot is None:
        try:
            return _start(
                ContourPlot(resolved_share=_key(resolved_share), created_by=user, external_id=external_id)
            )
        except InputError:
            if (plot := find_contours(resolved_share)) is None:  # Unless someone else has just asked for it.
                raise
    plot = locked(plot)
    if plot.run and plot.run.is_finished and not plot.run.succeeded:
        retry(plot.run, user)
    return plot


def _start(plot: ContourPlot) -> ContourPlot:
    plot.run = submit(
        "designs.contours",
        title=str(plot.save_checked()),
        owner=plot.created_by,
        inputs={"resolved_share": plot.resolved_share},
        page=plot.get_absolute_url(),
    )
    return plot.save_checked()


def _key(share: float) -> float:
    """95% and 0.95 must find the same plots, although they differ in the last bit."""
    return round(share, 6)
