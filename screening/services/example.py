"""The chromosome 16 experiment of Bruno et al. 1995, with simulated results."""

from __future__ import annotations

from django.contrib.auth.models import User
from django.db import transaction

from analysis.ranking import SimulatedScreen, simulate_screen
from designs.models import Design
from designs.services.designs import create_design
from designs.services.libraries import create_library
from pooling_site.runs.models import Run
from pooling_site.runs.services import retry, submit
from screening.models import Call, Screen
from screening.services.results import record_results
from screening.services.screens import create_screen

JOB = "screening.example"
MARKERS = 22
FALSE_POSITIVE_RATE, FALSE_NEGATIVE_RATE = 0.14, 0.06


@transaction.atomic
def load_example(*, user: User | None) -> Run:
    """The run that fills the example in. Asking again gives the same one, unless it has been archived."""
    earlier = Run.objects.filter(kind=JOB).order_by("pk").last()
    if earlier and Design.objects.active().filter(pk=earlier.inputs["design"], library__archived_at=None):
        return retry(earlier, user) if earlier.is_finished and not earlier.succeeded else earlier
    library = create_library(
        user=user,
        name="Chromosome 16 YACs (simulated)",
        coverage=2.5,
        clone_count=1298,
        plate_format=96,
        is_simulated=True,
    )
    design = create_design(
        user=user,
        library=library,
        name="47 pools (simulated example)",
        method=Design.Method.PACKING,
        pools=47,
        pools_per_clone=4,
        max_overlap=2,
    )
    inputs = {"design": design.pk}
    return submit(
        JOB, title="Loading the chromosome 16 example", owner=user, inputs=inputs, seed=16, page="/"
    )


def simulate(design: Design, seed: int) -> list[SimulatedScreen]:
    return [
        simulate_screen(
            design.as_designed(),
            c=design.library.coverage,
            false_positive=FALSE_POSITIVE_RATE,
            false_negative=FALSE_NEGATIVE_RATE,
            seed=seed * MARKERS + number,
        )
        for number in range(MARKERS)
    ]


def true_positives(design: Design, simulated: SimulatedScreen) -> list[str]:
    clones = design.library.clones.filter(index__in=simulated.positives).order_by("index")
    return list(clones.values_list("name", flat=True))


def store_screen(design: Design, number: int, simulated: SimulatedScreen, user: User | None) -> Screen:
    truth = ", ".join(true_positives(design, simulated)) or "none"
    screen = create_screen(
        design=design,
        marker=f"Simulated STS {number:02}",
        user=user,
        false_positive_rate=FALSE_POSITIVE_RATE,
        false_negative_rate=FALSE_NEGATIVE_RATE,
        notes=f"These results are simulated. To try confirming, the truly positive clones are: {truth}.",
    )
    record_results(
        screen,
        calls=[[Call.POSITIVE if outcome else Call.NEGATIVE] for outcome in simulated.outcomes],
        user=user,
        reason="Simulated",
    )
    return screen
