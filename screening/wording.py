"""Small pieces of the sentences that screens are described in."""

from __future__ import annotations

from collections.abc import Sequence

from django.utils.text import get_text_list

from pooling_site.templatetags.ui import percent

SIGNS = {"negative": "−", "weak": "w", "positive": "+"}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[object], most: int = 6) -> str:
    names = [str(item) for item in items[:most]]
    return str(get_text_list([*names, f"{len(items) - most:,} more"] if items[most:] else [*names], "and"))


def chance(probability: float) -> str:
    """What a model says is never shown as 0% or 100%."""
    return percent(min(max(probability, 1e-9), 1 - 1e-9))


def rate(fraction: float) -> str:
    """A rate as it was typed: 14%, 0.5%."""
    return f"{100 * fraction:.4g}%"
