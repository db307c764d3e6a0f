from __future__ import annotations

from typing import Any

from designs.models import Design
from pooling_site.runs.execution import finish_here
from pooling_site.runs.jobs import RunContext, Store, job
from pooling_site.runs.models import Queue
from screening.services import example


@job(example.JOB, Queue.SLOW)
def load_example(run: RunContext) -> Store:
    design = Design.objects.get(pk=run.inputs["design"])
    run.progress(0.1, "Building the design")
    if design.run:
        finish_here(design.run)
    design.refresh_from_db()
    run.progress(0.8, "Simulating the screens")
    simulated = example.simulate(design, run.seed)

    def store() -> dict[str, Any]:
        screens = [example.store_screen(design, i + 1, one, run.owner) for i, one in enumerate(simulated)]
        return {"design": design.pk, "screens": [screen.pk for screen in screens]}

    return store
