"""A CSV for a Venus method, which maps the columns. Positions are names, such as B1."""

from __future__ import annotations

from collections.abc import Iterator

from robots.engine.schedule import Schedule
from robots.formats.base import CLEAN_TIP_EACH_ROW, Format, csv_refusal, named_rows


def lines(schedule: Schedule) -> Iterator[str]:
    yield "SourceLabware,SourcePosition,DestinationLabware,DestinationPosition,Volume"
    yield from named_rows(schedule)


FORMAT = Format(
    "hamilton",
    "Hamilton Venus worklist",
    "csv",
    f"Map the five columns in your method. {CLEAN_TIP_EACH_ROW}",
    lines,
    csv_refusal,
)
