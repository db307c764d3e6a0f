"""Opentrons protocols. Each line is parsed, never run, and anything but the known calls is a fault."""

from __future__ import annotations

import ast
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from robots.replay.bench import EMPTY, Bench, Holder, picolitres
from robots.replay.faults import Fault, ReplayError

_SLOTS = {
    "OT-2": {str(number) for number in range(1, 12)},
    "Flex": {row + column for row in "ABCD" for column in "123"},
}


class _Name(NamedTuple):
    text: str


class _Spot(NamedTuple):
    labware: _Name
    well: str
    from_top: bool = False


_OFF_DECK = _Name("OFF_DECK")


def play(lines: Iterator[str], bench: Bench, *, model: str) -> None:
    requirements: object = None
    for line in lines:
        if line == "def run(ctx):":
            break
        name, _, value = line.partition(" = ")
        if name in ("metadata", "requirements"):
            found = ast.literal_eval(value)
            requirements = found if name == "requirements" else requirements
        elif line not in ("", "from opentrons.protocol_api import OFF_DECK"):
            raise ReplayError(Fault.SYNTAX, "This does not belong above run().")
    if requirements != {"robotType": model, "apiLevel": "2.17"} and not bench.stopped_early:
        raise ReplayError(Fault.SYNTAX, f"The protocol must ask for the {model} and API 2.17.")
    robot = _Robot(bench, model)
    for line in lines:
        robot.do(*_parse(line))


@lru_cache(maxsize=1 << 14)
def _parse(line: str) -> tuple[str | None, str, list[Any], dict[Any, Any]]:
    match ast.parse(line[4:]).body if line.startswith("    ") else None:
        case [ast.Expr(ast.Call(ast.Attribute(ast.Name(owner), method), arguments, keywords))]:
            target = None
        case [
            ast.Assign(
                [ast.Name(name)], ast.Call(ast.Attribute(ast.Name(owner), method), arguments, keywords)
            )
        ]:
            target = name
        case _:
            raise ReplayError(Fault.SYNTAX, "This is not one call inside run().")
    return (
        target,
        f"{owner}.{method}",
        [_value(a) for a in arguments],
        {k.arg: _value(k.value) for k in keywords},
    )


def _value(node: ast.expr) -> Any:
    match node:
        case ast.Name(name):
            return _Name(name)
        case ast.List(items):
            return [_value(item) for item in items]
        case ast.Subscript(ast.Name(name), ast.Constant(str(well))):
            return _Spot(_Name(name), well)
        case ast.Call(ast.Attribute(ast.Subscript() as spot, "top"), [height], []):
            return _value(spot)._replace(from_top=ast.literal_eval(height) >= -5)
    return ast.literal_eval(node)


class _Robot:
    def __init__(self, bench: Bench, model: str) -> None:
        self.bench, self.tip, self.slots = bench, bench.tips[0], _SLOTS[model]
        self.labware: dict[_Name, Holder | None] = {}
        self.slot_of: dict[_Name, str] = {}
        self.has_trash = model == "OT-2"
        self.has_tip = self.just_paused = False
        self.tip_stock = self.tips_left = 0
        self.mixed = EMPTY

    def do(self, target: str | None, call: str, arguments: list[Any], keywords: dict[Any, Any]) -> None:
        bench, tip = self.bench, self.tip
        match call, *arguments:
            case "pipette.mix", int(times), volume, _Spot() as spot:
                clone = bench.enter(tip, *self._reach(spot, from_top=False), picolitres(str(volume)))
                self.mixed = clone if times == bench.profile.suspend_times else EMPTY
            case "pipette.aspirate", volume, _Spot() as spot:
                bench.aspirate(tip, *self._reach(spot, from_top=False), picolitres(str(volume)))
                if bench.profile.suspend_times and self.mixed != tip.touched:
                    raise ReplayError(Fault.NOT_SUSPENDED, "The cells were not suspended first.")
                self.mixed = EMPTY
            case "pipette.dispense", volume, _Spot() as spot:
                bench.dispense(tip, *self._reach(spot, from_top=True), picolitres(str(volume)))
            case ["pipette.blow_out"]:
                if tip.holds_pl:
                    raise ReplayError(Fault.TIP, "The tip is blown out with liquid for another pool in it.")
            case ["pipette.pick_up_tip"]:
                if self.has_tip or not self.tips_left:
                    raise ReplayError(Fault.TIP, "There is no tip to pick up, or one is already on.")
                self.has_tip, self.tips_left = True, self.tips_left - 1
            case ["pipette.drop_tip"]:
                if not self.has_tip or not self.has_trash:
                    raise ReplayError(Fault.TIP, "There is no tip to drop, or no trash bin.")
                bench.clean(tip)
                self.has_tip = False
            case ["pipette.reset_tipracks"]:
                self.tips_left = self.tip_stock if self.just_paused else self.tips_left
            case "ctx.load_labware", str(kind), where if target:
                self._load(_Name(target), kind, keywords.get("label"))
                self._move(_Name(target), where)
            case "ctx.move_labware", _Name() as name, where if name in self.labware:
                self._move(name, where)
            case "ctx.load_trash_bin", str(slot):
                self._move(_Name("trash"), slot)
                self.has_trash = True
            case "ctx.load_instrument", str(), "left" | "right" if target == "pipette":
                boxes = [box for box in keywords.get("tip_racks", []) if self.labware.get(box, True) is None]
                self.tip_stock = self.tips_left = 96 * len(boxes)
            case "ctx.comment" | "ctx.pause", str():
                pass
            case _:
                raise ReplayError(Fault.SYNTAX, f"The replay does not know this call of {call}.")
        self.just_paused = call == "ctx.pause"

    def _load(self, name: _Name, kind: str, label: str | None) -> None:
        holder = None if label is None else self.bench.find(label)
        if name in self.labware or not (kind == holder.labware.robot_name if holder else "tiprack" in kind):
            raise ReplayError(Fault.LABWARE, f"{name.text} is loaded twice, or as the wrong labware.")
        self.labware[name] = holder

    def _move(self, name: _Name, where: Any) -> None:
        self.slot_of.pop(name, None)
        if where != _OFF_DECK:
            if not isinstance(where, str) or where not in self.slots or where in self.slot_of.values():
                raise ReplayError(Fault.DECK, f"Slot {where} is taken, or does not exist.")
            self.slot_of[name] = where

    def _reach(self, spot: _Spot, *, from_top: bool) -> tuple[Holder, int]:
        holder = self.labware.get(spot.labware)
        if holder is None or spot.labware not in self.slot_of:
            raise ReplayError(Fault.DECK, f"{spot.labware.text} is not a plate or rack on the deck.")
        if not self.has_tip:
            raise ReplayError(Fault.TIP, "The pipette has no tip.")
        if spot.from_top != from_top:
            fault = Fault.CARRY_OVER if from_top else Fault.DRY
            raise ReplayError(
                fault, "A tip must draw from the bottom of a well, and dispense above the liquid."
            )
        return holder, holder.position(spot.well)
