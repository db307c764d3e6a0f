"""What the operator needs to know of a schedule, as plain data that can be stored."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from robots.engine.estimate import estimate
from robots.engine.schedule import Schedule
from robots.engine.volumes import PL_PER_UL


def summarise(schedule: Schedule) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The robots and the tubes, and then the batches."""
    job, robots, batches = schedule.job, [], []
    parts = []
    for robot in schedule.robots:
        part = schedule.for_robot(robot)
        found = asdict(estimate(part))
        batches += [
            {
                "robot": robot,
                "number": batch.number,
                "pass_number": batch.pass_number,
                "plates": [
                    {"name": job.sources.plate_names[plate], "label": job.plate_labels[plate]}
                    for plate in batch.plates
                ],
                "racks": [job.rack_labels[rack] for rack in batch.racks],
                "first_step": int(schedule.steps(batch)[0]),
                "transfers": len(batch.rows),
                "seconds": seconds,
            }
            for batch, seconds in zip(part.batches, found.pop("batch_seconds"), strict=True)
        ]
        robots.append(
            {
                "robot": robot,
                "plates": len({plate for batch in part.batches for plate in batch.plates}),
                "batches": len(part.batches),
                "passes": len({batch.pass_number for batch in part.batches}),
                "transfers": len(part.rows),
                "tip_boxes": -(-found["tips"] // job.profile.tips_per_box),
                **found,
            }
        )
        parts.append(part.pool_volumes_pl().tolist())
    tubes = [
        {
            "pool": name,
            "rack": job.tube_of(pool)[0],
            "well": job.tube_of(pool)[1],
            "clones": int(job.design.pool_sizes[pool]),
            "volume_ul": sum(volumes) / PL_PER_UL,
            "parts_ul": [volume / PL_PER_UL for volume in volumes],
        }
        for pool, (name, *volumes) in enumerate(zip(job.pool_names, *parts, strict=True))
    ]
    labware = {"plate": asdict(job.plate), "rack": asdict(job.rack), "racks": len(job.rack_labels)}
    return {"robots": robots, "tubes": tubes, **labware}, batches
