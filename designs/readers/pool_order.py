"""The order and the names of an imported design's pools."""

from __future__ import annotations

import re

import numpy as np

from analysis.design import MAX_POOLS
from designs.readers.layout import name_fault
from designs.readers.memberships import Memberships, pool_number
from pooling_site.files import parse_number, quoted

_NO_VALUE = frozenset({"-", "?", "n/a", "na", "nan", "none", "null"})
_LAST_PART = re.compile(r"[0-9]+$|[A-Z]$|(?<=[\s_-])[a-z]$")


def order_pools(found: Memberships, *, keep_dates: bool) -> tuple[list[int], int, list[str]]:
    """Each label's pool index, the number of pools, and their names.

    Labels are what is written on the tubes, so they are kept unless they are just the numbers from 1.
    """
    labels = [pool.name for pool in found.pools]
    numbers = [pool_number(label) for label in labels]
    counted = [number for number in numbers if number is not None]
    _check_pool_names(found, numbers, keep_dates)
    if len(counted) == len(labels):
        is_plain = not any(label[0].isalpha() for label in labels)
        if is_plain and min(counted) >= 1 and max(counted) <= min(MAX_POOLS, 2 * len(counted)):
            return [number - 1 for number in counted], max(counted), []
        ordered = sorted(labels, key=lambda label: pool_number(label) or 0)
    elif found.pools_in_order:
        ordered = labels
    else:
        # rowA, rowB, col1, col2: families in the order that they are met, each in its natural order.
        families = list(dict.fromkeys(_LAST_PART.sub("", label) for label in labels))
        ordered = sorted(labels, key=lambda text: (families.index(_LAST_PART.sub("", text)), len(text), text))
    index_of = {label: index for index, label in enumerate(ordered)}
    return [index_of[label] for label in labels], len(labels), ordered


def _check_pool_names(found: Memberships, numbers: list[int | None], keep_dates: bool) -> None:
    """Any text can name a pool, so a slip among numbered pools must not quietly become one more."""
    sizes = np.bincount(found.pool_indexes, minlength=len(numbers))
    some_numbered = numbers.count(None) < len(numbers)
    mostly_numbered = 2 * numbers.count(None) < len(numbers)
    for pool, number, size in zip(found.pools, numbers, sizes, strict=True):
        fault = name_fault(
            pool.name, "pool", is_date=pool.is_date, keep_dates=keep_dates or number is not None
        )
        if number is None and not fault:
            is_slip = mostly_numbered and not found.pools_in_order and size == 1
            if pool.name.lower() in _NO_VALUE:
                fault = f"{quoted(pool.name)} is not a pool. Leave the cell empty if there is none."
            elif is_slip or (some_numbered and parse_number(pool.name) is not None):
                fault = f"Pool {quoted(pool.name)} is not a whole number from 0 up, as other pools are."
        if fault:
            found.problems.add(fault, pool.row)
    found.problems.check()
