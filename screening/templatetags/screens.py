"""Filters for screens' pages, and what the design's and the clone's pages show of screens."""

from __future__ import annotations

from typing import Any

from django import template

from designs.models import Clone, Design
from screening import wording
from screening.forms.confirmations import CloneTestsForm
from screening.services.clones import clone_in_screens, screens_of
from screening.services.standing import for_standing, standings

register = template.Library()
register.filter(wording.chance)
register.filter(wording.rate)

_ON_A_DESIGN, _ON_A_CLONE = 8, 25


@register.simple_tag
def screens_on(design: Design) -> dict[str, Any]:
    screens = design.screens.filter(archived_at=None)
    return {
        "count": screens.count(),
        "newest": standings(for_standing(screens).order_by("-pk")[:_ON_A_DESIGN]),
    }


@register.simple_tag
def screens_with(clone: Clone) -> dict[str, Any]:
    screens = screens_of(clone)
    return {"count": screens.count(), "rows": clone_in_screens(clone, list(screens[:_ON_A_CLONE]))}


@register.simple_tag
def marked(form: CloneTestsForm, clone: Clone) -> str:
    return form.marked.get(clone.name, "")
