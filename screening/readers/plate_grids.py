"""Values drawn as a plate, by a plate reader or by hand."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from functools import cache

from pooling_site.files import Grid, Row, Sheet, find_grids, heading_key, parse_number
from pooling_site.files.wells import PLATE_FORMATS
from screening.readers.columns import check_count
from screening.readers.readings import CQ, SIGNAL, AssayFile, Reading
from screening.readers.words import meaning

FAMILY = "Plate grid"

_NAMES = re.compile(r"(plate|pool|sample)?(layout|map)|pools?|samples?(names?|ids?)?|wellid|names?")
_CQ = re.compile(r"\b(cq|ct|cp)\b", re.IGNORECASE)
_SIGNAL = re.compile(r"absorbance|luminescence|fluorescence|\b(abs|od|rfu|rlu)(\b|\d)", re.IGNORECASE)


def read(sheet: Sheet) -> AssayFile | None:
    grids = [
        grid
        for grid in find_grids(sheet) or _unlettered(sheet) or _unlabelled(sheet)
        if any(grid.cells.values())
    ]
    check_count(sum(len(grid.cells) for grid in grids))
    values = [grid for grid in grids if not _is_named_layout(grid) and are_results(grid.cells.values())]
    if not values:
        return None
    others = [grid for grid in grids if not any(grid is value for value in values)]
    samples = others[0].cells if len(others) == 1 else {}
    notes = [f"The grid at row {grid.header.number} was ignored." for grid in others if not samples]
    plates, lines = _plate_labels(values), Counter(map(_place, values))
    readings = [
        Reading(
            text,
            well=str(well),
            position=well,
            sample=samples.get(well, ""),
            target=(grid.label or f"line {number}") if lines[_place(grid)] > 1 else "",
            channel=True,
            plate=plates[_place(grid)],
            row=grid.row_number(well),
            sheet=sheet.name,
        )
        for number, grid in enumerate(values, 1)
        for well, text in grid.cells.items()
    ]
    size = max(grid.format.size for grid in values)
    return AssayFile(FAMILY, readings, _measure(values), plate_size=size, notes=notes)


def are_results(texts: Iterable[str]) -> bool:
    """Whether most of the cells that hold anything hold a number or a word for a result."""
    filled = [text for text in texts if text]
    known = sum(1 for text in filled if meaning(text) or parse_number(text.replace(",", ".")) is not None)
    return 2 * known > len(filled)


def _is_named_layout(grid: Grid) -> bool:
    return any(_NAMES.fullmatch(heading_key(text)) for text in (grid.label, grid.corner, grid.title))


def _place(grid: Grid) -> tuple[int, int]:
    return grid.header.number, grid.first_column


def _plate_labels(grids: list[Grid]) -> dict[tuple[int, int], str]:
    titles = {_place(grid): (grid.corner.strip("<>") or grid.title)[:80] for grid in grids}
    if len(titles) == 1:
        return dict.fromkeys(titles, "")
    if all(titles.values()) and len(set(titles.values())) == len(titles):
        return titles
    return {place: f"grid {number}" for number, place in enumerate(titles, 1)}


def _measure(grids: list[Grid]) -> str:
    near = " ".join(text for grid in grids for text in (grid.label, grid.corner, grid.title))
    if _CQ.search(near):
        return CQ
    above = " ".join(cell for row in grids[0].above for cell in row.cells)
    return SIGNAL if _SIGNAL.search(f"{near} {above}") else ""


def _unlettered(sheet: Sheet) -> list[Grid]:
    """Whole plates with column numbers, but a temperature or nothing for row letters, as SoftMax Pro has."""
    grids = []
    for index, top in enumerate(sheet.rows):
        first = top.cells.index("1") if "1" in top.cells else 0
        for plate in reversed(PLATE_FORMATS.values()):
            if top.cells[first : first + plate.columns + 1] not in _numberings(plate.columns):
                continue
            rows = sheet.rows[index + 1 : index + 1 + plate.rows]
            whole = len(rows) == plate.rows and rows[-1].number == top.number + plate.rows
            if whole and not any(any(row.cells[:first]) for row in rows[1:]):
                cells = {well: rows[well.row].cell(first + well.column) for well in plate.wells()}
                above = sheet.rows[max(0, index - 1) : index]
                grids.append(
                    Grid(sheet, top, first, plate.columns, "", above, "", cells, dict(enumerate(rows)))
                )
    return grids


@cache
def _numberings(columns: int) -> list[tuple[str, ...]]:
    numbers = tuple(str(number) for number in range(1, columns + 1))
    return [numbers, (*numbers, "")]


def _unlabelled(sheet: Sheet) -> list[Grid]:
    """A whole plate pasted without its letters and numbers."""
    rows = sheet.rows
    for plate in PLATE_FORMATS.values():
        if len(rows) == plate.rows and all(len(row.cells) == plate.columns for row in rows):
            cells = {well: rows[well.row].cell(well.column) for well in plate.wells()}
            if are_results(rows[0].cells) and are_results(row.cells[0] for row in rows):
                return [Grid(sheet, Row(0, ()), 0, plate.columns, "", [], "", cells, dict(enumerate(rows)))]
    return []
