"""A make-believe bench that knows what is in every well, tip and tube."""

from __future__ import annotations

import re
from array import array
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from robots.engine.job import Job
from robots.engine.profiles import Labware
from robots.replay.faults import Fault, ReplayError

EMPTY = -1
UNKNOWN = -2
Ints = NDArray[np.int64]


@lru_cache(maxsize=4096)
def picolitres(text: str, per_unit: int = 10**6) -> int:
    if not re.fullmatch(r"[0-9]{1,9}(\.[0-9]{1,6})?", text):
        raise ReplayError(Fault.SYNTAX, f"“{text}” is not a volume.")
    return int(Decimal(text) * per_unit)


def _pl(volume_ul: float) -> int:
    return round(volume_ul * 10**6)


@lru_cache(maxsize=16)
def _positions(rows: int, columns: int) -> tuple[dict[str, int], dict[str, int]]:
    names = [f"{chr(65 + row)}{column + 1}" for column in range(columns) for row in range(rows)]
    return {name: i for i, name in enumerate(names)}, {str(i + 1): i for i in range(len(names))}


class Holder:
    """A library plate or a rack. `contents` has the clone or pool at each position, down the columns."""

    def __init__(self, label: str, labware: Labware, *, is_plate: bool) -> None:
        self.label, self.labware, self.is_plate = label, labware, is_plate
        self.contents = [EMPTY] * (labware.rows * labware.columns)
        self._named, self._numbered = _positions(labware.rows, labware.columns)

    def position(self, text: str, numbered: bool = False) -> int:
        try:
            return (self._numbered if numbered else self._named)[text]
        except KeyError:
            raise ReplayError(Fault.LABWARE, f"“{self.label}” has no position “{text}”.") from None


@dataclass(slots=True)
class Tip:
    touched: int = EMPTY
    holds_pl: int = 0


class Bench:
    """Every robot has its own tubes, numbered `(robot - 1) * pools + pool`."""

    def __init__(self, job: Job, robots: int = 1) -> None:
        self.job, self.profile, self.robots, self.pools = job, job.profile, robots, job.design.v
        self.plates = [Holder(label, job.plate, is_plate=True) for label in job.plate_labels]
        for clone, (plate, well) in enumerate(
            zip(job.sources.plate.tolist(), job.sources.well.tolist(), strict=True)
        ):
            self.plates[plate].contents[well] = clone
        racks = {label: Holder(label, job.rack, is_plate=False) for label in job.rack_labels}
        for pool in range(self.pools):
            # The tubes stand where the run sheet tells the operator to put them.
            label, tube = job.tube_of(pool)
            racks[label].contents[racks[label].position(tube)] = pool
        self.holders = {plate.label: plate for plate in self.plates} | racks
        self.in_well = [_pl(job.plate.fill_ul) - _pl(job.plate.dead_ul)] * job.design.n
        self.in_tube = [0] * (robots * self.pools)
        self.poured_into = np.arange(robots * self.pools)
        self._room, self._syringe = (
            _pl(job.rack.capacity_ul) - _pl(job.rack.fill_ul),
            _pl(self.profile.syringe_ul),
        )
        self._least, self._step = _pl(self.profile.min_transfer_ul), _pl(self.profile.step_ul)
        self._log = array("q")
        self._robot_of: dict[str, int] = {}
        self.start(1)

    def start(self, robot: int, *, stopped_early: bool = False) -> None:
        if not 1 <= robot <= self.robots:
            raise ReplayError(Fault.DECK, f"There is no robot {robot}.")
        self.robot, self.stopped_early, self._first_tube = robot, stopped_early, (robot - 1) * self.pools
        self.tips = [Tip() for _ in range(self.profile.tips)]
        self._used: dict[str, Holder] = {}

    def finish(self, *, one_deck: bool) -> None:
        if not self.stopped_early:
            for tip in self.tips:
                self.clean(tip)
        plates = sum(holder.is_plate for holder in self._used.values())
        if one_deck and (
            plates > self.profile.source_places or len(self._used) - plates > self.profile.pool_places
        ):
            raise ReplayError(Fault.DECK, "The file uses more labware than the deck holds.")

    def find(self, label: str) -> Holder:
        holder = self._used.get(label)
        if holder is None:
            if label not in self.holders:
                raise ReplayError(Fault.LABWARE, f"There is no plate or rack “{label}”.")
            holder = self._used[label] = self.holders[label]
            if holder.is_plate and self._robot_of.setdefault(label, self.robot) != self.robot:
                raise ReplayError(Fault.DECK, f"Plate “{label}” is on two robots.")
        return holder

    def enter(self, tip: Tip, holder: Holder, position: int, volume_pl: int) -> int:
        """Put a tip in a library well to draw a volume, and give the clone that is there."""
        clone = holder.contents[position]
        if not holder.is_plate or clone == EMPTY:
            raise ReplayError(Fault.LABWARE, f"A tip draws from “{holder.label}” where there is no clone.")
        if tip.touched != clone and tip.touched != EMPTY:
            raise ReplayError(Fault.CARRY_OVER, f"An unwashed tip enters {self._well(clone)}.")
        if tip.holds_pl + volume_pl > self._syringe:
            raise ReplayError(Fault.TIP, "This is more than the syringe holds.")
        if volume_pl > self.in_well[clone]:
            raise ReplayError(Fault.DRY, f"There is too little left in {self._well(clone)}.")
        tip.touched = clone
        return clone

    def aspirate(self, tip: Tip, holder: Holder, position: int, volume_pl: int) -> None:
        self.in_well[self.enter(tip, holder, position, volume_pl)] -= volume_pl
        tip.holds_pl += volume_pl

    def dispense(self, tip: Tip, holder: Holder, position: int, volume_pl: int) -> None:
        pool = holder.contents[position]
        if holder.is_plate or pool == EMPTY:
            raise ReplayError(Fault.LABWARE, f"A tip dispenses into “{holder.label}” where there is no pool.")
        if volume_pl > tip.holds_pl:
            raise ReplayError(Fault.TIP, "The tip dispenses more than it holds.")
        if volume_pl < self._least or volume_pl % self._step:
            raise ReplayError(Fault.VOLUME, f"The robot cannot measure {volume_pl / 1e6:g} µl.")
        tip.holds_pl -= volume_pl
        tube = self._first_tube + pool
        self._fill(tube, volume_pl)
        self._log.extend((tip.touched, tube, volume_pl))

    def clean(self, tip: Tip) -> None:
        if tip.holds_pl:
            raise ReplayError(Fault.TIP, f"Liquid from {self._well(tip.touched)} is left in a tip.")
        tip.touched = EMPTY

    def pour(self, source: int, target: int, volume_pl: int) -> None:
        if volume_pl != self.in_tube[source] or source == target:
            raise ReplayError(Fault.MERGE, f"The tube holds {self.in_tube[source] / 1e6:g} µl to merge.")
        self._fill(target, volume_pl)
        self.in_tube[source] = 0
        self.poured_into[self.poured_into == source] = target

    def assume(self, robot: Ints, clone: Ints, pool: Ints, volume_pl: Ints, spilt_pl: Ints) -> None:
        """Take transfers as already made, and `spilt_pl` as lost from each clone's well."""
        made = np.stack([clone, (robot - 1) * self.pools + pool, volume_pl], axis=1)[volume_pl > 0]
        in_well, in_tube = np.array(self.in_well) - spilt_pl, np.array(self.in_tube)
        np.subtract.at(in_well, made[:, 0], made[:, 2])
        np.add.at(in_tube, made[:, 1], made[:, 2])
        self.in_well, self.in_tube = in_well.tolist(), in_tube.tolist()
        self._log.frombytes(made.astype(np.int64).tobytes())

    def dispensed(self) -> tuple[Ints, Ints, Ints]:
        """The clone, tube and picolitres of every dispense so far."""
        clone, tube, volume = np.array(self._log, dtype=np.int64).reshape(-1, 3).T
        return clone, tube, volume

    def verify(self, volume_pl: int | Ints) -> None:
        """Robot 1's tubes must hold the design's pools, with this volume of each member in turn."""
        design, (clone, tube, volume) = self.job.design, self.dispensed()
        pool = self.poured_into[tube]
        if (apart := pool[pool >= self.pools]).size:
            raise ReplayError(Fault.MERGE, f"A part of {self._pool(apart[0])} is never merged.")
        wanted = design.clones.astype(np.int64) * self.pools + design.pools
        made = clone * self.pools + pool
        member = np.searchsorted(wanted, made).clip(max=len(wanted) - 1)
        if (extra := made[wanted[member] != made]).size:
            raise ReplayError(Fault.EXTRA, f"{self._member(extra[0])} is not in the design.")
        got = np.zeros(len(wanted), dtype=np.int64)
        np.add.at(got, member, volume)
        if (missing := wanted[got == 0]).size:
            raise ReplayError(Fault.MISSING, f"{self._member(missing[0])} is never made.")
        if (wrong := np.flatnonzero(got != volume_pl)).size:
            raise ReplayError(
                Fault.VOLUME, f"{self._member(wanted[wrong[0]])} comes to {got[wrong[0]] / 1e6:g} µl."
            )

    def _fill(self, tube: int, volume_pl: int) -> None:
        self.in_tube[tube] += volume_pl
        if self.in_tube[tube] > self._room:
            raise ReplayError(Fault.OVERFLOW, f"The tube of {self._pool(tube)} overflows.")

    def _well(self, clone: int) -> str:
        plate, well = self.job.source_of(clone)
        return f"well {well} of plate “{plate}”"

    def _pool(self, tube: int) -> str:
        return f"pool {self.job.pool_names[tube % self.pools]}"

    def _member(self, key: int) -> str:
        return f"The transfer from {self._well(key // self.pools)} to {self._pool(key)}"
