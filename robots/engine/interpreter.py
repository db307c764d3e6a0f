"""The interpreter: from one robot's transfers to its complete list of commands."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby, islice
from operator import itemgetter

from robots.engine.commands import (
    Begin,
    Command,
    Load,
    Pause,
    Pipette,
    Tips,
    Unload,
    Wash,
    rack_place,
    source_place,
)
from robots.engine.geometry import Reach, Stop
from robots.engine.schedule import Batch, Schedule
from robots.engine.volumes import portions

_Load = list[tuple[int, int]]
"""What one aspiration serves: (position among the racks on the deck, picolitres)."""


def interpret(schedule: Schedule) -> Iterator[Command]:
    """The commands for a schedule that holds one robot's batches."""
    return _Interpreter(schedule).run()


class _Interpreter:
    def __init__(self, schedule: Schedule) -> None:
        self.schedule, self.job, self.profile = schedule, schedule.job, schedule.job.profile
        self.in_plate = Reach.of(self.profile, self.job.plate)
        self.in_rack = Reach.of(self.profile, self.job.rack)
        self.rack_places = [rack_place(index) for index in range(self.profile.pool_places)]
        self.source_places = [source_place(index) for index in range(self.profile.source_places)]
        self.deck: dict[str, str] = {}
        self.tips_left = self.tip_stock = self.profile.tip_places * self.profile.tips_per_box

    def run(self) -> Iterator[Command]:
        if self.profile.tip_handling == "wash":
            # Nobody knows what fixed tips touched last, least of all after a stop.
            yield from self._clean(tuple(range(1, self.profile.tips + 1)))
        for batch in self.schedule.batches:
            yield Begin(batch)
            yield from self._change_labware(batch)
            visits = self._visits(batch)
            while group := list(islice(visits, self.profile.tips)):
                yield from self._cycles(group)

    def _change_labware(self, batch: Batch) -> Iterator[Command]:
        plates = {source_place(i): self.job.plate_labels[plate] for i, plate in enumerate(batch.plates)}
        wanted = plates | {rack_place(i): self.job.rack_labels[rack] for i, rack in enumerate(batch.racks)}
        for place, label in self.deck.items():
            if wanted.get(place) != label:
                yield Unload(place)
        for place, label in wanted.items():
            if self.deck.get(place) != label:
                yield Load(place, label, place in plates)
        if wanted != self.deck:
            yield Pause(for_tips=False)
        self.deck = wanted

    def _visits(self, batch: Batch) -> Iterator[tuple[int, list[_Load]]]:
        """For each stretch of transfers from one well: its position on the deck, and its syringe loads."""
        sources, per_pass = self.job.sources, self.job.pools_per_pass
        syringe, step, share = self.profile.syringe_pl, self.profile.step_pl, self.profile.multi_dispense
        start = {plate: index * sources.plate_format for index, plate in enumerate(batch.plates)}
        for clone, transfers in groupby(self.schedule.transfers(batch), itemgetter(0)):
            loads: list[_Load] = []
            room = 0
            for _, pool, volume in transfers:
                for part in portions(volume, syringe, step):
                    if part > room or not share:
                        loads.append([])
                        room = syringe
                    loads[-1].append((pool % per_pass, part))
                    room -= part
            yield start[sources.plate.item(clone)] + sources.well.item(clone), loads

    def _cycles(self, group: list[tuple[int, list[_Load]]]) -> Iterator[Command]:
        profile = self.profile
        cycles = max(len(loads) for _, loads in group)
        every_tip = tuple(range(1, len(group) + 1))
        for cycle in range(cycles):
            work = [
                (tip, well, loads[cycle]) for tip, (well, loads) in enumerate(group, 1) if cycle < len(loads)
            ]
            tips = tuple([tip for tip, _, _ in work]) if profile.clean_every_cycle else every_tip
            if profile.tip_handling == "change" and (profile.clean_every_cycle or cycle == 0):
                yield from self._take(tips)
            wells = [(tip, well, sum([volume for _, volume in load])) for tip, well, load in work]
            for place, stops, span in self._moves(
                wells, self.in_plate, self.job.plate.size, self.source_places
            ):
                if profile.suspend_times:
                    # Mixing with what is about to be taken can never draw air.
                    yield Pipette("suspend", place, stops, span)
                yield Pipette("aspirate", place, stops, span)
            tubes = [(tip, tube, volume) for tip, _, load in work for tube, volume in load]
            for place, stops, span in self._moves(tubes, self.in_rack, self.job.rack.size, self.rack_places):
                yield Pipette("dispense", place, stops, span)
            if profile.clean_every_cycle or cycle == cycles - 1:
                yield from self._clean(tips)

    def _moves(
        self, stops: list[Stop], reach: Reach, size: int, places: list[str]
    ) -> Iterator[tuple[str, list[Stop], float]]:
        # A lone tip keeps the scheduling file's order, so that a step number says exactly what was done.
        for move in reach.moves(stops) if self.profile.tips > 1 else ([stop] for stop in stops):
            place = move[0][1] // size
            if place:
                move = [(tip, position % size, volume) for tip, position, volume in move]
            yield places[place], move, reach.span_mm(move)

    def _take(self, tips: tuple[int, ...]) -> Iterator[Command]:
        if self.tips_left < len(tips):
            yield Pause(for_tips=True)
            self.tips_left = self.tip_stock
        self.tips_left -= len(tips)
        yield Tips(True, tips)

    def _clean(self, tips: tuple[int, ...]) -> list[Command]:
        if self.profile.tip_handling == "wash":
            return [Wash(tips, step) for step in self.profile.wash]
        return [Tips(False, tips)] if self.profile.tip_handling == "change" else []
