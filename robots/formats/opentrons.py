"""A Python protocol for the OT-2 or the Flex: a statement a line and no loops, so that it can be replayed.

Every text from a user goes through `!a`, which makes it a string literal.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial

from robots.engine.commands import Begin, Load, Pause, Pipette, Tips, Unload, rack_place, source_place
from robots.engine.interpreter import interpret
from robots.engine.profiles import Profile
from robots.engine.schedule import Schedule
from robots.engine.volumes import portions, to_pl, ul_text
from robots.formats.base import Format, label_refusal

MODELS = {"ot2": "OT-2", "flex": "Flex"}
SLOTS = {
    "ot2": [str(number) for number in range(1, 12)],
    "flex": ["D1", "D2", "D3", "C1", "C2", "C3", "B1", "B2", "B3", "A1", "A2"],
}
# By the tip's volume in µl: the pipette, its tips, and the least that it can move.
PIPETTES: dict[str, dict[float, tuple[str, str, float]]] = {
    "ot2": {
        20: ("p20_single_gen2", "opentrons_96_filtertiprack_20ul", 1),
        200: ("p300_single_gen2", "opentrons_96_filtertiprack_200ul", 20),
        300: ("p300_single_gen2", "opentrons_96_tiprack_300ul", 20),
        1000: ("p1000_single_gen2", "opentrons_96_filtertiprack_1000ul", 100),
    },
    "flex": {
        50: ("flex_1channel_50", "opentrons_flex_96_filtertiprack_50ul", 5),
        200: ("flex_1channel_1000", "opentrons_flex_96_filtertiprack_200ul", 5),
        1000: ("flex_1channel_1000", "opentrons_flex_96_filtertiprack_1000ul", 5),
    },
}


def slots(profile: Profile) -> dict[str, str]:
    """The slot of each deck place, as far as the slots go. T1, T2, … hold tip boxes."""
    places = [
        *map(rack_place, range(profile.pool_places)),
        *map(source_place, range(profile.source_places)),
        *(f"T{number + 1}" for number in range(profile.tip_places)),
    ]
    return dict(zip(places, SLOTS.get(profile.robot, []), strict=False))


def lines(schedule: Schedule) -> Iterator[str]:
    profile, first, last = schedule.job.profile, schedule.batches[0], schedule.batches[-1]
    pipette, tip_box, _ = PIPETTES[profile.robot][profile.syringe_ul]
    name = f"Poolscreen: robot {first.robot}, batches {first.number} to {last.number}"
    yield "from opentrons.protocol_api import OFF_DECK"
    yield ""
    yield f"metadata = {{'protocolName': {name!a}, 'description': 'Design {schedule.job.design.checksum}'}}"
    yield f"requirements = {{'robotType': {MODELS[profile.robot]!a}, 'apiLevel': '2.17'}}"
    yield ""
    yield ""
    yield "def run(ctx):"
    if profile.robot == "flex":
        yield "    ctx.load_trash_bin('A3')"
    boxes = {f"tips_{place[1:]}": slot for place, slot in slots(profile).items() if place[0] == "T"}
    for box, slot in boxes.items():
        yield f"    {box} = ctx.load_labware({tip_box!a}, {slot!a})"
    yield f"    pipette = ctx.load_instrument({pipette!a}, 'right', tip_racks=[{', '.join(boxes)}])"
    for statement in _statements(schedule):
        yield "    " + statement


def _statements(schedule: Schedule) -> Iterator[str]:
    job, slot = schedule.job, slots(schedule.job.profile)
    loaded: dict[str, str] = {}
    deck: dict[str, str] = {}
    started, in_tip, delivered = False, 0, 0
    for command in interpret(schedule):
        match command:
            case Begin(batch):
                steps = zip(
                    schedule.steps(batch).tolist(), schedule.volume_pl[batch.rows].tolist(), strict=True
                )
                step, wanted = next(steps)
                yield f"ctx.comment('Batch {batch.number}')"
            case Unload(place):
                yield f"ctx.move_labware({deck.pop(place)}, OFF_DECK)"
            case Load(place, label, is_plate):
                if label not in loaded:
                    loaded[label] = f"{'plate' if is_plate else 'rack'}_{len(loaded) + 1}"
                    kind = (job.plate if is_plate else job.rack).robot_name
                    where = "OFF_DECK" if started else ascii(slot[place])
                    yield f"{loaded[label]} = ctx.load_labware({kind!a}, {where}, label={label!a})"
                if started:
                    # Without a gripper, the robot waits here and shows the operator what to move.
                    yield f"ctx.move_labware({loaded[label]}, {slot[place]!a})"
                deck[place] = loaded[label]
            case Pause(for_tips):
                started = True
                if for_tips:
                    yield "ctx.pause('Put full tip boxes on the deck, and empty the trash.')"
                    yield "pipette.reset_tipracks()"
            case Tips(take, _):
                yield "pipette.pick_up_tip()" if take else "pipette.drop_tip()"
            case Pipette("suspend", place, [(_, well, volume)], _):
                at = f"{deck[place]}[{job.well_names[well]!a}]"
                yield f"pipette.mix({job.profile.suspend_times}, {ul_text(volume)}, {at})"
            case Pipette("aspirate", place, [(_, well, in_tip)], _):
                yield f"pipette.aspirate({ul_text(in_tip)}, {deck[place]}[{job.well_names[well]!a}])"
            case Pipette("dispense", place, [(_, tube, volume)], _):
                # From above the liquid, or the tip would carry one pool to the next and to the library.
                yield f"pipette.dispense({ul_text(volume)}, {deck[place]}[{job.tube_names[tube]!a}].top(-2))"
                in_tip, delivered = in_tip - volume, delivered + volume
                if not in_tip:
                    yield "pipette.blow_out()"
                if delivered == wanted:
                    yield f"ctx.comment('Step {step} done')"
                    (step, wanted), delivered = next(steps, (0, 0)), 0


def refusal(robot: str, schedule: Schedule) -> str | None:
    job, profile, model = schedule.job, schedule.job.profile, MODELS[robot]
    if profile.robot != robot:
        return (
            f"A protocol names its labware and deck slots. Make a schedule with an Opentrons {model} profile."
        )
    if (profile.tips, profile.tip_handling, profile.tips_per_box) != (1, "change", 96):
        return (
            "The protocol uses a single-channel pipette: "
            "the profile needs one tip, thrown away, in boxes of 96."
        )
    if profile.syringe_ul not in PIPETTES[robot]:
        return (
            f"The {model} has tips of {', '.join(map(str, PIPETTES[robot]))} µl, "
            f"and none of {profile.syringe_ul:g}."
        )
    pipette, _, least_ul = PIPETTES[robot][profile.syringe_ul]
    smallest = min(
        min(portions(v, profile.syringe_pl, profile.step_pl)) for v in set(schedule.volume_pl.tolist()) if v
    )
    if smallest < to_pl(least_ul):
        return (
            f"The {pipette} pipette moves at least {least_ul} µl, "
            f"and the schedule has {ul_text(smallest)} µl."
        )
    places = profile.pool_places + profile.source_places + profile.tip_places
    if places > len(SLOTS[robot]):
        return f"The profile has {places} deck places, and the {model} has {len(SLOTS[robot])}."
    for labware in (job.plate, job.rack):
        if not re.fullmatch(r"[a-z0-9._]+", labware.robot_name):
            return f"“{labware.name}” needs its Opentrons load name in the profile."
    return label_refusal(job, lambda label: None)


def _format(robot: str) -> Format:
    note = (
        "For a single-channel pipette on the right mount. Start each file with full tip boxes. "
        "It dispenses from above the liquid, and waits for each change of plates or tips."
    )
    title = f"Opentrons {MODELS[robot]} protocol"
    # The robot's app works through the whole protocol before it starts, so a long run also comes in batches.
    return Format(robot, title, "py", note, lines, partial(refusal, robot), max_transfers=20_000)


OT2, FLEX = _format("ot2"), _format("flex")
