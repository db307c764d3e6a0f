"""Volumes that would run a well dry, overflow a pool, or be beyond the robot."""

from __future__ import annotations

from pooling_site.errors import InputError
from robots.engine.job import Job
from robots.engine.profiles import Profile
from robots.engine.volumes import to_pl, ul_text

PAPER_TRANSFER_UL = 400
PICK_UL = 100
MAX_TRIPS = 20


def usable_pl(job: Job) -> int:
    """What a source well can give."""
    return max(0, to_pl(job.plate.fill_ul) - to_pl(job.plate.dead_ul))


def room_pl(job: Job) -> int:
    """What a pool's tube can take."""
    return to_pl(job.rack.capacity_ul) - to_pl(job.rack.fill_ul)


def largest_transfer_pl(job: Job) -> int:
    """0 if no volume works. Part-pools are merged into one tube, so more robots give no more room."""
    design, step = job.design, job.profile.step_pl
    most = min(
        usable_pl(job) // max(1, int(design.pools_per_clone.max())),
        room_pl(job) // max(1, int(design.pool_sizes.max())),
        MAX_TRIPS * job.profile.syringe_pl,
    )
    most -= most % step
    return most if most >= to_pl(job.profile.min_transfer_ul) else 0


def suggested_transfer_pl(job: Job) -> int:
    """The usual volume, but no more than one syringeful or the largest that works."""
    profile = job.profile
    usual_ul = 1 if profile.tip_handling == "none" else PICK_UL if job.picking else PAPER_TRANSFER_UL
    usual = to_pl(max(min(usual_ul, profile.syringe_ul), profile.min_transfer_ul))
    return min(usual + -usual % profile.step_pl, largest_transfer_pl(job))


def beyond_robot(profile: Profile, volume_pl: int) -> str | None:
    if volume_pl < to_pl(profile.min_transfer_ul):
        return f"This robot cannot move less than {ul_text(to_pl(profile.min_transfer_ul))} µl."
    if volume_pl % profile.step_pl:
        return f"This robot moves volumes in steps of {ul_text(profile.step_pl)} µl."
    if volume_pl > MAX_TRIPS * profile.syringe_pl:
        return f"{ul_text(volume_pl)} µl is more than {MAX_TRIPS} fillings of this robot's syringe."
    return None


def would_run_dry(job: Job, clone: int, taken_pl: int) -> str:
    plate, well = job.source_of(clone)
    return (
        f"Well {well} of plate “{plate}” would run dry: {ul_text(taken_pl)} µl is taken from it, "
        f"and it can give {ul_text(usable_pl(job))} µl."
    )


def would_overflow(job: Job, pool: int, given_pl: int) -> str:
    what = (
        f"Well {job.tube_of(pool)[1]} of the confirmation plate"
        if job.picking
        else f"Pool {job.pool_names[pool]}"
    )
    return (
        f"{what} would overflow: it gets {ul_text(given_pl)} µl, and has room for {ul_text(room_pl(job))} µl."
    )


def advice(job: Job) -> str:
    if largest := largest_transfer_pl(job):
        return f"The largest volume that works is {ul_text(largest)} µl."
    return (
        f"No volume works on this robot, which moves at least {job.profile.min_transfer_ul:g} µl. "
        "Use fuller wells, larger tubes or another robot."
    )


def check_transfer(job: Job, volume_pl: int) -> None:
    design = job.design
    clone, pool = int(design.pools_per_clone.argmax()), int(design.pool_sizes.argmax())
    faults = []
    if (taken := volume_pl * int(design.pools_per_clone[clone])) > usable_pl(job):
        faults.append(would_run_dry(job, clone, taken))
    if (given := volume_pl * int(design.pool_sizes[pool])) > room_pl(job):
        faults.append(would_overflow(job, pool, given))
    if not faults and (fault := beyond_robot(job.profile, volume_pl)):
        faults.append(fault)
    if faults:
        raise InputError(" ".join([*faults, advice(job)]), field="transfer_ul")
