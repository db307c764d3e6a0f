"""A CSV for WinPREP, on the MultiPROBE II and JANUS. Positions count from 1 down the columns: B1 is 2."""

from __future__ import annotations

from collections.abc import Iterator

from robots.engine.schedule import Schedule
from robots.engine.volumes import ul_text
from robots.formats.base import CLEAN_TIP_EACH_ROW, Format, all_rows, csv_refusal


def lines(schedule: Schedule) -> Iterator[str]:
    yield "Source Rack,Source Position,Destination Rack,Destination Position,Volume"
    for plate, well, rack, tube, volume in all_rows(schedule):
        yield f"{plate},{well + 1},{rack},{tube + 1},{ul_text(volume)}"


FORMAT = Format(
    "winprep",
    "WinPREP worklist (MultiPROBE II, JANUS)",
    "csv",
    "Map the five columns in your method. Positions count down the columns, so B1 is 2. "
    f"{CLEAN_TIP_EACH_ROW}",
    lines,
    csv_refusal,
)
