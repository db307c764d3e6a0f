"""A picture of a robot's deck during one batch."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest

from pooling_site.files.wells import PlateFormat, Well
from pooling_site.plates import PlatePicture, WellMark
from robots.engine.commands import rack_place, source_place
from robots.formats.opentrons import slots
from robots.models import Batch, Schedule

_ROOM_IN_A_WELL = 5


@dataclass(frozen=True)
class Place:
    """`kind` is plate, rack, tips or wash. A place with no `label` is empty."""

    kind: str
    name: str
    label: str = ""
    detail: str = ""
    picture: PlatePicture | None = None


def deck_of(schedule: Schedule, batch: Batch) -> list[Place]:
    profile, summary = schedule.detail.profile, schedule.detail.summary
    slot = slots(profile)

    def name(place: str) -> str:
        return f"Slot {slot[place]}" if place in slot else f"Place {place}"

    places = [
        Place("plate", name(source_place(index)), plate["name"], _labelled(plate, summary["plate"]["name"]))
        if plate
        else Place("plate", name(source_place(index)))
        for index, plate in zip_longest(range(profile.source_places), batch.plates)
    ]
    if profile.tip_handling == "change":
        places += [
            Place(
                "tips", name(f"T{index + 1}"), "Tips", f"{profile.tips_per_box} of {profile.syringe_ul:g} µl"
            )
            for index in range(profile.tip_places)
        ]
    elif profile.tip_handling == "wash":
        liquids = ", ".join(dict.fromkeys(step.liquid for step in profile.wash))
        places.append(Place("wash", "Wash station", "Wash liquids", liquids))
    for index, label in enumerate(batch.racks):
        grid = PlateFormat(summary["rack"]["rows"], summary["rack"]["columns"])
        picture = PlatePicture(label, grid, dict(_marks(schedule, label)))
        places.append(Place("rack", name(rack_place(index)), label, summary["rack"]["name"], picture))
    return places


def _labelled(plate: dict[str, str], labware: str) -> str:
    return labware if plate["label"] == plate["name"] else f"{plate['label']} in the files. {labware}"


def _marks(schedule: Schedule, rack: str) -> Iterator[tuple[Well, WellMark]]:
    for number, tube in enumerate(schedule.detail.summary["tubes"], 1):
        if tube["rack"] == rack and (well := Well.parse(tube["well"])):
            name = tube["pool"]
            if schedule.is_picking:
                yield well, WellMark("filled", str(number), f"clone {name}")
            else:
                # A name that is cut short could be mistaken for another pool's.
                yield well, WellMark("filled", name if len(name) <= _ROOM_IN_A_WELL else "•", f"pool {name}")
