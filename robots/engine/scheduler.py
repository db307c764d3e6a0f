"""The scheduler: from a design to transfers, shared among robots and cut into passes and batches."""

from __future__ import annotations

import numpy as np

from pooling_site.errors import InputError
from robots.engine import limits
from robots.engine.job import Job
from robots.engine.ordering import Ordering
from robots.engine.schedule import Ints, Schedule, runs, totals
from robots.engine.volumes import to_pl, ul_text

MAX_ROBOTS = 32
MAX_TRANSFERS = 12_000_000


def check_request(job: Job, transfer_ul: float, robots: int = 1) -> None:
    """Everything that can be refused without making the schedule."""
    transfers = len(job.design.pools)
    if not 1 <= transfers <= MAX_TRANSFERS:
        message = f"A schedule holds 1 to {MAX_TRANSFERS:,} transfers, and this design needs {transfers:,}."
        raise InputError(message, field="design")
    plates = int(np.count_nonzero(_plate_loads(job)))
    if not 1 <= robots <= min(plates, MAX_ROBOTS):
        reason = f"Robots share whole plates, and there are {plates}. " if plates < MAX_ROBOTS else ""
        raise InputError(f"{reason}Use 1 to {min(plates, MAX_ROBOTS)} robots.", field="robots")
    limits.check_transfer(job, to_pl(transfer_ul))


def make_schedule(job: Job, transfer_ul: float, robots: int = 1) -> Schedule:
    check_request(job, transfer_ul, robots)
    sources, volume_pl = job.sources, to_pl(transfer_ul)
    clone, pool = job.design.clones.astype(np.int64), job.design.pools.astype(np.int64)
    order = np.lexsort((pool, sources.well[clone], sources.plate[clone]))
    clone, pool = clone[order], pool[order]
    robot = share_plates(_plate_loads(job), robots)[sources.plate[clone]]
    batch = number_batches(job, robot, clone, pool)
    order = np.lexsort((batch, robot))
    robot, batch, clone, pool = robot[order], batch[order], clone[order], pool[order]
    if job.profile.order_for_tips and job.profile.tips > 1:
        ordering = Ordering(job, volume_pl)
        for start, stop in runs(robot, batch):
            order = start + np.array(ordering.order(clone[start:stop], pool[start:stop]))
            clone[start:stop], pool[start:stop] = clone[order], pool[order]
    schedule = Schedule.of(job, robot, batch, clone, pool, np.full(len(clone), volume_pl))
    check_part_pools(schedule)
    return schedule


def share_plates(loads: Ints, robots: int) -> Ints:
    """Each plate's robot. Unbroken stacks are easier to hand out, so they win unless clearly less even."""
    used = np.flatnonzero(loads)
    sizes = loads[used]
    middles = np.cumsum(sizes) - sizes / 2
    stacks = (middles * robots // sizes.sum()).astype(np.int64)
    dealt, busy = np.zeros_like(stacks), np.zeros(robots, dtype=np.int64)
    for plate in np.argsort(-sizes, kind="stable"):
        dealt[plate] = busy.argmin()
        busy[dealt[plate]] += sizes[plate]
    stacked = totals(stacks, sizes, robots)
    shares = np.ones(len(loads), dtype=np.int64)
    shares[used] += stacks if stacked.min() > 0 and stacked.max() <= 1.02 * busy.max() else dealt
    return shares


def number_batches(job: Job, robot: Ints, clone: Ints, pool: Ints) -> Ints:
    """Each transfer's batch. In each pass, plates go on as they first appear, a deckful at a time."""
    plate, pass_index = job.sources.plate[clone], pool // job.pools_per_pass
    batch = np.zeros(len(clone), dtype=np.int64)
    count: dict[int, int] = {}
    order = np.lexsort((pass_index, robot))
    for start, stop in runs(robot[order], pass_index[order]):
        rows = order[start:stop]
        _, first, which = np.unique(plate[rows], return_index=True, return_inverse=True)
        turn = first.argsort().argsort()
        this = int(robot[rows[0]])
        batch[rows] = count.get(this, 0) + 1 + turn[which] // job.profile.source_places
        count[this] = int(batch[rows].max())
    return batch


def check_part_pools(schedule: Schedule) -> None:
    """A part-pool within its tube's dead volume could not be merged, and its clones would be lost."""
    job = schedule.job
    for robot in schedule.robots[1:]:
        parts = schedule.for_robot(robot).pool_volumes_pl()
        lost = np.flatnonzero((parts > 0) & (parts + to_pl(job.rack.fill_ul) <= to_pl(job.rack.dead_ul)))
        if lost.size:
            raise InputError(
                f"Robot {robot}'s part of pool {job.pool_names[lost[0]]} is {ul_text(parts[lost[0]])} "
                "µl, which is "
                "within the tube's dead volume and could not be merged. Use fewer robots or a larger volume.",
                field="robots",
            )


def _plate_loads(job: Job) -> Ints:
    return totals(job.sources.plate, job.design.pools_per_clone, len(job.sources.plate_names))
