"""Applied Biosystems: QuantStudio, ViiA 7, 7500, 7900 and StepOne, as text or as a workbook."""

from __future__ import annotations

import re
from dataclasses import replace

from pooling_site.files import Header, Sheet, heading_key
from screening.readers.columns import CQ_HEADINGS, cycler_header, reading_of, result_rows
from screening.readers.readings import CQ, AssayFile

FAMILY = "Applied Biosystems"

_COLUMNS = {
    "mark": ["task", "reporter", "quencher", "detector", "detector name", "well position"],
    "cq": [*CQ_HEADINGS, "c?"],  # What a Western code page leaves of the Cyrillic letter.
    "status": ["amp status"],
}
_BLOCK = re.compile(r"(?:block|plate) ?type\W.*?(96|384)", re.IGNORECASE)


def read(sheet: Sheet) -> AssayFile | None:
    header = cycler_header(sheet, _COLUMNS, lambda keys: "mark" in keys)
    if header is None:
        return None
    readings, notes = [], list[str]()
    for row in result_rows(header, notes):
        reading = reading_of(header, row, header.get(row, "cq"))
        if not (reading.text or reading.target or reading.sample):
            continue  # Unused wells are listed too.
        if not reading.text:
            # These cyclers write "Undetermined" where nothing amplified.
            reading = replace(reading, omitted=reading.omitted or "not analysed")
        if heading_key(status := header.get(row, "status")) in ("noamp", "inconclusive"):
            reading = replace(reading, doubt=status)
        readings.append(reading)
    return AssayFile(
        FAMILY,
        readings,
        CQ,
        from_cycler=True,
        lists_pools="pool" in header,
        plate_size=_block_size(header),
        well_order="rows",
        notes=notes,
    )


def _block_size(header: Header) -> int | None:
    found = (_BLOCK.search(" ".join(row.cells)[:200]) for row in header.above)
    return next((int(match[1]) for match in found if match), None)
