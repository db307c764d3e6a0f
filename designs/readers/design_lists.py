"""Designs as lists: a row for each membership, or a clone followed by its pools, or a pool by its clones."""

from __future__ import annotations

import re
from collections.abc import Collection

from designs.readers.columns import CLONES, DESIGN_COLUMNS, LIBRARY_COLUMNS, POOLS
from designs.readers.memberships import Memberships, Side, parse_flag, pool_number, rows_are_clones
from pooling_site.errors import InputError
from pooling_site.files import Header, Row, Sheet, find_header, heading_key, quoted
from pooling_site.files.positions import Positions, has_position

_LIST_MARK = re.compile("[;,|]")
_NUMBERS = re.compile(r"[0-9]+(?:[\s;,|]+[0-9]+)+[;,|]?")
_PLURALS = {heading_key(name) for name in (*CLONES, *POOLS)}


def find_list(sheet: Sheet) -> Header | None:
    """A header with a pool column, or with the columns "pool 1", "pool 2" and so on, and with clones."""
    slots = [f"pool {number}" for number in range(1, 65)]
    synonyms = {**DESIGN_COLUMNS, "slot": slots}

    def is_header(keys: Collection[str]) -> bool:
        return ("pool" in keys or "slot" in keys) and ("clone" in keys or has_position(keys))

    return find_header(sheet, synonyms, is_header, within=200)


def read_list(header: Header, *, plate_format: int | None, well_order: str | None) -> Memberships:
    header.refuse_repeats("clone", "plate", "well")
    found, rows = Memberships("a list of clones and their pools"), header.body
    if not rows:
        return found
    name_at, plate_at, dates = header.column("clone"), header.column("plate"), header.sheet.dates
    pool_columns = _pool_columns(header)
    # Without a plate, a well beside a clone's name may as well be the pool's well.
    placed = has_position(header.matches) and (name_at is None or plate_at is not None)
    positions = Positions(header, rows, plate_format=plate_format, well_order=well_order) if placed else None
    flag_at = header.column("member")
    if flag_at is not None and any(parse_flag(row.cell(flag_at)) is None for row in rows):
        flag_at = None
    width, without_pool = len(header.row.cells), []
    many_pools, many_clones = (
        heading_key(header.row.cell(c)) in _PLURALS for c in (pool_columns[0], name_at)
    )
    for row in rows:
        names, labels = [row.cell(name_at)], []
        if many_clones:
            names = _items(names[0], many=True) or [""]
        for column in pool_columns:
            labels += _items(row.cell(column), many=many_pools)
        if len(row.cells) > width:
            if width - 1 == pool_columns[-1] and many_pools:
                labels += filter(None, row.cells[width:])
            elif width - 1 == name_at and many_clones:
                names += filter(None, row.cells[width:])
            else:
                found.problems.add(
                    f"The row has {len(row.cells)} cells, and the header has {width}.", row.number
                )
                continue
        try:
            well = positions.well(row) if positions and (positions.text(row) or not names[0]) else None
        except InputError as error:
            found.problems.add(str(error), row.number)
            continue
        if not names[0] and well is None:
            found.problems.add("The clone is missing.", row.number)
            continue
        pool_is_date = (row.number, pool_columns[0]) in dates
        pools = [found.pool(label, row.number, is_date=pool_is_date) for label in labels]
        plate, is_date = row.cell(plate_at) if well else "", (row.number, name_at) in dates
        for name in names:
            clone = found.clone(name, row.number, plate, well, is_date=is_date)
            if not pools:
                without_pool.append((clone, row.number))
            if flag_at is None or parse_flag(row.cell(flag_at)):
                for pool in pools:
                    found.add(clone, pool, row.number)
    # An empty cell says that a clone is in no pool, unless other rows give it some.
    pooled = set(found.clone_indexes) if without_pool else set()
    for clone, number in without_pool:
        if clone in pooled:
            found.problems.add("The pool is missing.", number)
    return found


def read_bare_list(sheet: Sheet, library: Collection[str] | None, rows_are: str | None) -> Memberships | None:
    """Rows with no header, each a label followed by its members, as P-BEST writes. None for another table."""
    rows = [Row(row.number, cells) for row in sheet.rows if (cells := _bare_cells(row))]
    start = next((index for index, row in enumerate(rows) if _is_entry(row, library)), len(rows))
    titles, rows = rows[:start], rows[start:]
    if len(rows) < 2 or sum(_is_entry(row, library) for row in rows[:100]) < 0.8 * len(rows[:100]):
        return None
    if find_header(Sheet("", titles), LIBRARY_COLUMNS, lambda keys: has_position(keys) and len(keys) > 1):
        return None  # A library's table, whose plates and wells would pass for pools.
    heads = list(dict.fromkeys(row.cells[0] for row in rows))
    members = list(dict.fromkeys(cell for row in rows for cell in row.cells[1:]))
    by_clone = rows_are_clones(Side(heads, len(heads)), Side(members, len(members)), "", library, rows_are)
    found = Memberships(
        "each clone followed by its pools" if by_clone else "each pool followed by its clones"
    )
    found.notes += [f"Row {row.number} was ignored: {quoted(' '.join(row.cells))}." for row in titles[:5]]
    for row in rows:
        head = (found.clone if by_clone else found.pool)(row.cells[0], row.number)
        for cell in row.cells[1:]:
            if by_clone:
                found.add(head, found.pool(cell, row.number), row.number)
            else:
                found.add(found.clone(cell, row.number), head, row.number)
    return found


def _pool_columns(header: Header) -> list[int]:
    if "pool" not in header:
        return sorted(header.matches["slot"])
    heading = heading_key(header.row.cell(header.column("pool")))
    return [column for column in header.matches["pool"] if heading_key(header.row.cell(column)) == heading]


def _items(cell: str, *, many: bool) -> list[str]:
    """The labels in a cell. Under a singular heading, only a list of numbers is taken apart."""
    if cell.isalnum():
        return [cell]
    if _NUMBERS.fullmatch(cell):
        return re.findall("[0-9]+", cell)
    return list(filter(None, map(str.strip, _LIST_MARK.split(cell.strip("[]()"))) if many else [cell]))


def _bare_cells(row: Row) -> tuple[str, ...]:
    head, *rest = filter(None, row.cells)
    return (head.rstrip(":"), *(item for cell in rest for item in _items(cell, many=False)))


def _is_entry(row: Row, library: Collection[str] | None) -> bool:
    """Whether a row is data. Headings and titles have words with no digit, that name no clone."""

    def is_label(cell: str) -> bool:
        return (
            pool_number(cell) is not None
            or cell in (library or ())
            or (" " not in cell and any(map(str.isdigit, cell)))
        )

    head, *rest = row.cells
    is_data = all(map(is_label, rest)) or 2 * sum(map(is_label, row.cells)) > len(row.cells)
    return bool(rest) and (is_data or head in (library or ())) and head.count(" ") < 2
