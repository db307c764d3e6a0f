"""What to call each kind of file, and what to say wherever it is offered."""

from __future__ import annotations

from robots.formats import ROBOT_FORMATS

BATCHES = "-batches"
"""Added to a format's key for a zip with a file for each batch."""

_OTHERS = {
    "schedule": ("Scheduling file", "A row for each transfer, with its robot, batch and step."),
    "merge": ("Merge list", "When all robots have finished, empty each part-pool into robot 1's tube."),
    "labels": ("Plate labels", "The short label that the robot files use for each plate."),
    "zip": ("Everything, in one zip", "All of these files, with notes on them."),
}


def title_of(key: str) -> str:
    if key in _OTHERS:
        return _OTHERS[key][0]
    title = ROBOT_FORMATS[key.removesuffix(BATCHES)].title
    return f"{title}, a file for each batch" if key.endswith(BATCHES) else title


def note_of(key: str, in_batches: bool) -> str:
    if key in _OTHERS:
        return _OTHERS[key][1]
    form = ROBOT_FORMATS[key.removesuffix(BATCHES)]
    if key.endswith(BATCHES):
        return (
            "Run the files in order, and change the plates and racks between them as the run sheet says. "
            f"{form.note}"
        )
    # An Opentrons protocol waits for plates too, and comes in batches only because it is long.
    if in_batches and not form.pauses and not form.max_transfers:
        return (
            "The whole run with no pause for plates, so it needs a deck or stacker for all of them. "
            f"{form.note}"
        )
    return form.note
