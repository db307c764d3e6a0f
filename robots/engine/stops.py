"""How far a robot had got when it was stopped."""

from __future__ import annotations

import io
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np

from robots.engine import limits
from robots.engine.schedule import Ints, Schedule, totals
from robots.replay import Bench, play


@dataclass(frozen=True, eq=False)
class Progress:
    """What each transfer has delivered, and what each clone's well has lost in tips that were stopped."""

    delivered_pl: Ints
    spilt_pl: Ints

    @classmethod
    def none(cls, schedule: Schedule) -> Progress:
        return cls(np.zeros_like(schedule.volume_pl), np.zeros(schedule.job.design.n, dtype=np.int64))

    @classmethod
    def from_bytes(cls, data: bytes) -> Progress:
        arrays = np.load(io.BytesIO(data))
        return cls(arrays["delivered"], arrays["spilt"])

    def to_bytes(self) -> bytes:
        data = io.BytesIO()
        np.savez_compressed(data, delivered=self.delivered_pl, spilt=self.spilt_pl)
        return data.getvalue()

    def with_batches(self, schedule: Schedule, robot: int, numbers: Collection[int]) -> Progress:
        return self._with(schedule, (schedule.robot == robot) & np.isin(schedule.batch, list(numbers)))

    def without_batches(self, schedule: Schedule, robot: int, numbers: Collection[int]) -> Progress:
        again = (schedule.robot == robot) & np.isin(schedule.batch, list(numbers))
        return Progress(np.where(again, 0, self.delivered_pl), self.spilt_pl)

    def finished_batches(self, schedule: Schedule, robot: int) -> set[int]:
        mine = schedule.for_robot(robot)
        return {b.number for b in mine.batches} - {b.number for b in mine.after(self.delivered_pl).batches}

    def through_step(self, schedule: Schedule, robot: int, step: int) -> Progress:
        mine = schedule.robot == robot
        return self._with(schedule, mine & (np.cumsum(mine) <= step))

    def through_line(
        self, schedule: Schedule, robot: int, key: str, file: Iterable[bytes], line: int
    ) -> Progress:
        """Replay the file that the robot was running, which started from this progress, up to a line."""
        bench, v = Bench(schedule.job, len(schedule.robots)), schedule.job.design.v
        play(key, file, bench, robot=robot, stop_after=line)
        clone, tube, volume = bench.dispensed()
        keys = schedule.clone * v + schedule.pool
        order = np.argsort(keys)
        rows = order[np.searchsorted(keys[order], clone * v + tube % v)]
        spilt = self.spilt_pl.copy()
        for tip in bench.tips:
            if tip.holds_pl:
                spilt[tip.touched] += tip.holds_pl
        return Progress(self.delivered_pl + totals(rows, volume, len(keys)), spilt)

    def topped_up(self, schedule: Schedule) -> tuple[Progress, dict[int, int]]:
        """The progress once wells that lost too much to finish are topped up, and what each one needs."""
        needed = totals(schedule.clone, schedule.volume_pl, schedule.job.design.n)
        short = (needed + self.spilt_pl - limits.usable_pl(schedule.job)).clip(min=0)
        amounts = {clone: int(short[clone]) for clone in np.flatnonzero(short).tolist()}
        return Progress(self.delivered_pl, self.spilt_pl - short), amounts

    def _with(self, schedule: Schedule, done: np.ndarray) -> Progress:
        return Progress(np.where(done, schedule.volume_pl, self.delivered_pl), self.spilt_pl)
