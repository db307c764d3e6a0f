"""What the interpreter tells a robot to do. Tips count from 1; S1, S2, … and R1, R2, … are deck places."""

from __future__ import annotations

from typing import NamedTuple

from robots.engine.geometry import Stop
from robots.engine.profiles import WashStep
from robots.engine.schedule import Batch


class Begin(NamedTuple):
    batch: Batch


class Load(NamedTuple):
    place: str
    label: str
    is_plate: bool


class Unload(NamedTuple):
    place: str


class Pause(NamedTuple):
    """Wait for the operator: to change the labware just listed, or to put out full tip boxes."""

    for_tips: bool


class Pipette(NamedTuple):
    """One move of the arm: suspend, aspirate or dispense. Positions count from 0 within `place`."""

    action: str
    place: str
    stops: list[Stop]
    span_mm: float


class Wash(NamedTuple):
    tips: tuple[int, ...]
    step: WashStep


class Tips(NamedTuple):
    """Take new tips, or drop the used ones."""

    take: bool
    tips: tuple[int, ...]


Command = Begin | Load | Unload | Pause | Pipette | Wash | Tips


def source_place(index: int) -> str:
    return f"S{index + 1}"


def rack_place(index: int) -> str:
    return f"R{index + 1}"
