"""A list of well-to-pool transfers, in the order in which the robots make them."""

from __future__ import annotations

import io
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from robots.engine.job import Job

Ints = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Batch:
    """What one robot does between two plate changes. Robots, batches and passes count from 1."""

    robot: int
    number: int
    pass_number: int
    plates: tuple[int, ...]
    racks: tuple[int, ...]
    rows: Ints


@dataclass(frozen=True, eq=False)
class Schedule:
    """The arrays have one entry a transfer. The batches say which of them are to be made."""

    job: Job
    robot: Ints
    batch: Ints
    clone: Ints
    pool: Ints
    volume_pl: Ints
    batches: tuple[Batch, ...]

    @classmethod
    def of(cls, job: Job, robot: Ints, batch: Ints, clone: Ints, pool: Ints, volume_pl: Ints) -> Schedule:
        """From transfers that are sorted by robot and batch."""
        places, batches = job.profile.pool_places, []
        for start, stop in runs(robot, batch):
            pass_index = int(pool[start]) // job.pools_per_pass
            racks = tuple(range(len(job.rack_labels))[pass_index * places :][:places])
            plates = tuple(dict.fromkeys(job.sources.plate[clone[start:stop]].tolist()))
            rows = np.arange(start, stop)
            batches.append(Batch(int(robot[start]), int(batch[start]), pass_index + 1, plates, racks, rows))
        return cls(job, robot, batch, clone, pool, volume_pl, tuple(batches))

    @classmethod
    def from_bytes(cls, job: Job, data: bytes) -> Schedule:
        return cls.of(job, *np.load(io.BytesIO(data))["transfers"])

    def to_bytes(self) -> bytes:
        data = io.BytesIO()
        columns = [self.robot, self.batch, self.clone, self.pool, self.volume_pl]
        np.savez_compressed(data, transfers=np.stack(columns))
        return data.getvalue()

    @property
    def robots(self) -> list[int]:
        return sorted({batch.robot for batch in self.batches})

    @property
    def rows(self) -> Ints:
        return np.concatenate([np.zeros(0, dtype=np.int64), *(batch.rows for batch in self.batches)])

    def steps(self, batch: Batch) -> Ints:
        """Each transfer's number in its robot's whole run, from 1."""
        return batch.rows - np.searchsorted(self.robot, batch.robot) + 1

    def transfers(self, batch: Batch) -> Iterator[tuple[int, int, int]]:
        """(clone, pool, picolitres)"""
        rows = batch.rows
        return zip(
            self.clone[rows].tolist(), self.pool[rows].tolist(), self.volume_pl[rows].tolist(), strict=True
        )

    def for_robot(self, robot: int) -> Schedule:
        return replace(self, batches=tuple(batch for batch in self.batches if batch.robot == robot))

    def for_batch(self, batch: Batch) -> Schedule:
        return replace(self, batches=(batch,))

    def after(self, delivered_pl: Ints) -> Schedule:
        """What is left to do. Batches keep their numbers, and plates their places on the deck."""
        volume_pl = self.volume_pl - delivered_pl
        left = (replace(batch, rows=batch.rows[volume_pl[batch.rows] > 0]) for batch in self.batches)
        return replace(self, volume_pl=volume_pl, batches=tuple(batch for batch in left if batch.rows.size))

    def pool_volumes_pl(self) -> Ints:
        rows = self.rows
        return totals(self.pool[rows], self.volume_pl[rows], self.job.design.v)


def totals(keys: Ints, amounts: Ints, count: int) -> Ints:
    sums = np.zeros(count, dtype=np.int64)
    np.add.at(sums, keys, amounts)
    return sums


def runs(*columns: Ints) -> Iterator[tuple[int, int]]:
    """(start, stop) of each stretch in which no column changes."""
    changes = np.flatnonzero(np.any([column[1:] != column[:-1] for column in columns], axis=0)) + 1
    return pairwise([0, *changes.tolist(), len(columns[0])] if len(columns[0]) else [])
