"""Numbers in a sentence. A value that lies between two printed digits falls to either on the least change."""

import re
from collections.abc import Container
from decimal import Decimal

from ...model.quantities.unit_systems import SYSTEMS
from .tolerances import NOTHING

_NUMBER = re.compile(r"(?<![\w.])(?<!\w-)[-−+]?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?(?!\w)")
"""The digits in a name such as E-101 or m2 are none."""
_LABELS = sorted({unit.label.split()[0] for units in SYSTEMS.values() for unit in units.values() if unit.label})
_MEASURED = re.compile(rf" ?(±|to [-−\d]|m2|[A-Z]{{3}}\b|({'|'.join(map(re.escape, _LABELS))})(?!\w))")


def without_numbers(text: str) -> str:
    return _NUMBER.sub("#", text)


def beyond_last_digit(recorded: str, now: str, steps: Container[tuple[float, float]], in_page: bool) -> float | None:
    """The largest relative change of a number that moved by more than its last digit. None if more has changed.

    A whole number with no unit is a count or a name, and must stay, unless the pair is among a search's `steps`.
    That cannot be told `in_page`, where a table's units are in its headings.

    >>> beyond_last_digit("E1 takes 2,350 kW", "E1 takes 2,349 kW", (), False)
    0.0
    >>> beyond_last_digit("E1 takes 2,350 kW", "E1 takes 2,303 kW", (), False)
    0.02
    >>> beyond_last_digit("It needs 3 shells", "It needs 4 shells", (), False)
    """
    if without_numbers(recorded) != without_numbers(now):
        return 0.0 if in_page and _only_repeats(*sorted((recorded, now), key=len)) else None
    largest = 0.0
    for one, other in zip(_NUMBER.finditer(recorded), _NUMBER.finditer(now), strict=True):
        old, new = _value(one[0]), _value(other[0])
        size = max(abs(old), abs(new))
        if old == new or size < NOTHING or (float(old), float(new)) in steps:
            continue
        if one[0].isdigit() and other[0].isdigit() and not (in_page or _MEASURED.match(recorded, one.end())):
            return None
        if not _adjacent(old, new):
            largest = max(largest, float(abs(old - new) / size))
    return largest


def _only_repeats(shorter: str, longer: str) -> bool:
    """A page adds an earlier value, as in "77.8 was 77.9", only where that prints otherwise. Rounding decides it."""
    few, many = ([_value(text) for text in _NUMBER.findall(one)] for one in (shorter, longer))
    kept: list[Decimal] = []
    for number in many:
        if len(kept) < len(few) and _adjacent(number, few[len(kept)]):
            kept.append(number)
        elif not (kept and _adjacent(number, kept[-1])):
            return False
    words = (set(without_numbers(one).split()) for one in (shorter, longer))
    return len(kept) == len(few) < len(many) and set.issubset(*words)


def _value(written: str) -> Decimal:
    return Decimal(written.replace(",", "").replace("−", "-"))


def _adjacent(first: Decimal, second: Decimal) -> bool:
    return abs(first - second) <= min(_last_digit(first), _last_digit(second))


def _last_digit(number: Decimal) -> Decimal:
    """Zeros at the end of a whole number may be rounding, as in 1,450,000, after its first two figures."""
    place = int(number.as_tuple().exponent)
    if place == 0 and number:
        place = max(min(int(number.normalize().as_tuple().exponent), number.adjusted() - 1), 0)
    return Decimal(10) ** place
