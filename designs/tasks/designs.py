from __future__ import annotations

from typing import Any

from analysis.priors import Prior
from designs.models import Design, Performance
from designs.services.designs import set_membership
from designs.services.performance import measure
from designs.services.recipes import Clones, Recipe
from pooling_site.records.services import locked, touch
from pooling_site.runs.jobs import RunContext, Store, job
from pooling_site.runs.models import Queue

_MEASURING = "Working out its performance"


@job("designs.build", Queue.SLOW)
def build(run: RunContext) -> Store:
    design = Design.objects.select_related("library").get(pk=run.inputs["design"])
    recipe, library = Recipe(**run.inputs["recipe"]), design.library
    built = recipe.build(Clones.of(library), run.seed, run.stage(0, 0.7, "Choosing each clone's pools"))
    figures = measure(built.design, Prior.binomial(library.coverage), run.seed, run.stage(0.7, 1, _MEASURING))

    def store() -> dict[str, Any]:
        set_membership(locked(design), built.design, built.pool_names)
        Performance.objects.create(design=design, figures=figures)
        return {"design": design.pk, "checksum": built.design.checksum}

    return store


@job("designs.evaluate", Queue.SLOW)
def evaluate(run: RunContext) -> Store:
    design = Design.objects.select_related("library").get(pk=run.inputs["design"])
    prior = Prior.binomial(design.library.coverage)
    figures = measure(design.as_designed(), prior, run.seed, run.stage(0, 1, _MEASURING))

    def store() -> dict[str, Any]:
        touch(design)
        Performance.objects.update_or_create(design=design, defaults={"figures": figures})
        return {"design": design.pk}

    return store
