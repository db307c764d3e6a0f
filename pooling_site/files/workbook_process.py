"""A script that reads a workbook on standard input, and writes its sheets to standard output.

It runs as a process of its own. A damaged workbook, or one stray cell in a sheet's far corner, can make
calamine ask for more memory than there is, and that ends the process rather than raise an exception.
"""

from __future__ import annotations

import contextlib
import datetime
import io
import marshal
import sys
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

_INVISIBLE = dict.fromkeys(map(ord, "\x00\ufeff\u200b\u200e\u200f\u2060"))
_DATES = (datetime.date, datetime.time, datetime.timedelta)


def _text(value: object) -> str:
    if isinstance(value, str):
        return (value if value.isascii() and "\x00" not in value else value.translate(_INVISIBLE)).strip()
    if isinstance(value, float):
        # Spreadsheets show 15 digits; what lies beyond is rounding noise.
        return f"{value:.15g}"
    if isinstance(value, bool):
        return str(value).upper()
    return str(value).removesuffix(" 00:00:00")


def _read_sheet(sheet: CalamineSheet) -> tuple[list[tuple[int, tuple[str, ...]]], set[tuple[int, int]]]:
    values = sheet.to_python(skip_empty_area=False)
    # A plate's name merged down beside its wells belongs to each of those rows.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for below in values[top + 1 : bottom + 1]:
            if left < len(below) and any(cell != "" for cell in below):
                below[left] = values[top][left]
    rows, dates = [], set()
    known: dict[str, str] = {}
    for number, row in enumerate(values, 1):
        cells = list(map(_text, row))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((number, tuple(map(known.setdefault, cells, cells))))
            dates.update((number, column) for column, value in enumerate(row) if isinstance(value, _DATES))
    return rows, dates


def _read(data: bytes, max_cells: int) -> list[Any] | str:
    """The sheets, or one word for why they cannot be read."""
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = []
        for index, about in enumerate(workbook.sheets_metadata):
            if about.typ != SheetTypeEnum.WorkSheet:
                continue
            sheet = workbook.get_sheet_by_index(index)
            last_row, last_column = sheet.end or (0, 0)
            max_cells -= (last_row + 1) * (last_column + 1)
            if max_cells < 0:
                return "large"
            sheets.append((about.name, about.visible != SheetVisibleEnum.Visible, *_read_sheet(sheet)))
    except PasswordError:
        return "password"
    except MemoryError:
        return "large"
    except BaseException:  # A panic in calamine is not an Exception.
        return "damaged"
    return sheets


def main() -> None:
    max_cells, max_memory = map(int, sys.argv[1:])
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (max_memory, max_memory))
    sys.stdout.buffer.write(marshal.dumps(_read(sys.stdin.buffer.read(), max_cells)))


if __name__ == "__main__":
    main()
