"""How far another processor's rounding moves each kind of figure.

Other BLAS kernels, vector instructions and maths libraries change the last bits of a sum. A solver passes that on at
the size of its own tolerance. At an optimum the objective is flat, so an error e in it leaves the variables free by
about the square root of e. `benchmarks/processors.py` measures all three.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...reports.formats.file_names import RESULTS


class Tolerance(NamedTuple):
    share: float
    """Of the figure."""
    floor: float
    """A figure counts as at least this share of the file's largest in its unit, as it may be a difference of two."""


SOLVED = Tolerance(1e-6, 0.01)
"""The balance, the targets, a rating: all that has one answer."""
MONEY = Tolerance(1e-4, 0.01)
HEAT = Tolerance(1e-4, 0.1)
"""The totals of a network that was sized. Its heat over the target is a small difference of large loads."""
SIZES = Tolerance(5e-3, 0.01)
"""The duties, areas, temperatures and shares within it."""
NOTHING = 1e-6
"""Figures under this are zero, in any of the units that results have."""
EFFORT = ("structures_screened", "structures_sized")
"""Keys that count a search's steps. A tie that falls the other way changes them, and they are no result."""

_SEARCHES = ("retrofit", "design")
_TOTALS = ("retrofit-options", "design-networks", "design-modes")
_UNITS = ("retrofit-units", "design-units", "data-sheets")
_MONEY = re.compile(r"per_year|capital|cost|npv|investment|\[[A-Z]{3}(/yr)?\]")
_UNIT = re.compile(r"\[(.+)\]$|_(kW_m2K|kW_K|kW_kW|kW|kg_s|m2|K|C|years)$")
_HEAT = ("kW", "Gcal/h", "MMBtu/h")

Key = str | int


def unit_of(path: Sequence[Key]) -> str:
    """The unit in the innermost key or heading that has one, or else that key itself.

    >>> unit_of(["equipment", "E1", "duty_kW", "sigma"]), unit_of([3, "area [m2]"]), unit_of(["options", 0, "npv"])
    ('kW', 'm2', 'money')
    """
    keys = [key for key in reversed(path) if isinstance(key, str)]
    for key in keys:
        if found := _UNIT.search(key):
            return "money" if _MONEY.search(found[0]) else found[1] or found[2]
        if _MONEY.search(key):
            return "money"
    return keys[0] if keys else ""


def from_a_search(table: str, path: Sequence[Key]) -> bool:
    """Whether a figure is the outcome of a search. `table` is a file's path, or the stem of a CSV table."""
    if table.startswith(("options/", "networks/")) or table in _TOTALS + _UNITS:
        return True
    return table == RESULTS and any(key in _SEARCHES for key in path[:2]) and path[0] != "targets"


def tolerance(table: str, path: Sequence[Key]) -> Tolerance:
    if not from_a_search(table, path):
        return SOLVED
    # In results.json a total is a section's own key, or such as retrofit/options/0/capital.
    whole = table in _TOTALS or (table == RESULTS and len(path) <= 4)
    if whole and unit_of(path) in _HEAT:
        return HEAT
    return MONEY if whole and unit_of(path) in ("money", "years", "yr") else SIZES
