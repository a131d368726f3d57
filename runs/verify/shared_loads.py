"""The flattest optimum: coolers or heaters on one stream can share its load in any way, at no cost."""

from collections import defaultdict
from typing import Any

from .tolerances import HEAT, NOTHING, SIZES, SOLVED

_DUTY, _MOST_DUTY = "duty [kW]", "max duty [kW]"


def reshared(recorded: list[dict[str, Any]], now: list[dict[str, Any]]) -> set[str]:
    """The units of a proposal's `exchangers.csv` that share a load otherwise.

    There are none unless it is the same equipment, and each pair of a hot and a cold side passes the same heat in all.

    >>> def coolers(*duties):
    ...     return [{"name": f"C{at}", "hot": "Oil", "cold": "Water", _DUTY: one} for at, one in enumerate(duties)]
    >>> sorted(reshared(coolers(30, 70, 5), coolers(40, 60, 5))), reshared(coolers(30, 70), coolers(40, 70))
    (['C0', 'C1'], set())
    """
    if len(recorded) != len(now) or not all(map(_same_equipment, recorded, now)):
        return set()
    largest = max((row[_DUTY] for row in now), default=0.0)
    moved: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
    for old, new in zip(recorded, now, strict=True):
        moved[old["hot"], old["cold"]][old["name"]] = new[_DUTY] - old[_DUTY]
    if not all(abs(sum(units.values())) <= HEAT.share * largest for units in moved.values()):
        return set()
    shared = (units for units in moved.values() if len(units) > 1)
    return {name for units in shared for name, change in units.items() if abs(change) > SOLVED.share * largest}


def _same_equipment(old: dict[str, Any], new: dict[str, Any]) -> bool:
    def same(first: Any, second: Any) -> bool:
        if isinstance(first, str) or isinstance(second, str):
            return first == second
        return abs(first - second) <= SIZES.share * abs(second) + NOTHING

    if not (old.keys() | {_MOST_DUTY} == new.keys() | {_MOST_DUTY} >= {"name", "hot", "cold", _DUTY}):
        return False
    numbers = not any(isinstance(row[_DUTY], str) for row in (old, new))
    return numbers and all(same(old[key], new[key]) for key in old.keys() - {_DUTY, _MOST_DUTY})
