"""A few clones at a time: their rows, and the pools that really hold them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from django.db.models import QuerySet

from designs.models import Clone, Design, Deviation, Library

CLONES_A_QUERY = 900
# A design, a clone and a pool, which is None for all of them.
_Lost = set[tuple[int, int, int | None]]


@dataclass(frozen=True)
class ClonePools:
    """`missed` are the pools that a clone was meant for, and by the bench's record did not reach."""

    design: Design
    pools: list[str]
    missed: list[str]


def built_designs(library: Library) -> QuerySet[Design]:
    return library.designs.filter(archived_at=None).exclude(checksum="").order_by("-pk")


def pools_of_clone(clone: Clone, designs: Sequence[Design]) -> list[ClonePools]:
    """`designs` are built designs of the clone's library."""
    lost, found = _lost([clone]), []
    for design in designs:
        reached, missed = _split(design, clone, lost)
        found.append(
            ClonePools(design, [*map(design.pool_label, reached)], [*map(design.pool_label, missed)])
        )
    return found


def pools_holding(design: Design, clones: Sequence[Clone]) -> dict[Clone, list[int]]:
    """What `as_made` says of a few clones, without the cost of remaking a large design."""
    lost = _lost(clones)
    return {clone: _split(design, clone, lost)[0] for clone in clones}


def clones_by_index(library_id: int, indexes: Iterable[int]) -> dict[int, Clone]:
    """In the library's order."""
    wanted = sorted(set(map(int, indexes)))
    clones = Clone.objects.filter(library=library_id).select_related("plate").defer("extra").order_by("index")
    return {
        clone.index: clone
        for start in range(0, len(wanted), CLONES_A_QUERY)
        for clone in clones.filter(index__in=wanted[start : start + CLONES_A_QUERY])
    }


def _lost(clones: Sequence[Clone]) -> _Lost:
    return set(
        Deviation.objects.filter(clone__in=clones, archived_at=None).values_list(
            "design_id", "clone_id", "pool"
        )
    )


def _split(design: Design, clone: Clone, lost: _Lost) -> tuple[list[int], list[int]]:
    """The clone's pools that it reached, and those that it missed."""
    pools = design.as_designed().pools_of(clone.index).tolist()
    missed = [pool for pool in pools if lost & {(design.pk, clone.pk, pool), (design.pk, clone.pk, None)}]
    return [pool for pool in pools if pool not in missed], missed
