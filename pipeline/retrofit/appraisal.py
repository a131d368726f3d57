"""How the options stand against error in their costs, and against each other."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from .added_load import added_load_finding, added_loads
from .candidates import SizedCandidate
from .costs_and_constraints import Rules
from .data_sheets import data_sheets
from .model import CAPITAL_ERROR, PRICE_SWING, Option, PaybackRange

Key = TypeVar("Key")
_WORTH_A_CHANGE = 0.02
"""A project with more changes is recommended only if it gains this share more for each of them."""
_ALIKE = 1e-3
"""Figures within this share of each other are equal to a reader, who sees three digits."""


def appraised(
    rules: Rules, options: Mapping[SizedCandidate, Option], best: SizedCandidate | None, flows: Mapping[str, float]
) -> dict[SizedCandidate, Option]:
    """The options, each with what its saving rests on, its range of payback and any option that beats it."""
    judged = {}
    for found, option in options.items():
        loads = added_loads(rules, found.sized)
        judged[found] = replace(
            option,
            added_loads=loads,
            findings=(*map(added_load_finding, loads), *option.findings),
            payback_range=payback_range(option.payback_years),
            dearer_as_shells=dearer_as_shells(option),
            data_sheets=data_sheets(option.network, option.diagnosis, flows) if found is best else (),
        )
    rivals = list(judged.values())
    return {
        found: option if found is best else replace(option, beaten_by=beaten_by(option, rivals))
        for found, option in judged.items()
    }


def recommend(rules: Rules, options: Mapping[Key, Option]) -> Key | None:
    """Pipework that the case gives no cost is not free. For this choice it costs a new exchanger's fixed sum."""
    economics = rules.settings.economics
    fixed = rules.basis.annuity * rules.law("exchanger").fixed

    def gain(one: Option) -> float:
        if not rules.economic:
            return (one.utility_saving if rules.priced else one.heat_saving) or 0.0
        unpriced = sum(change.kind not in economics.model_fields_set for change in one.changes)
        return (one.net_per_year or 0.0) - fixed * unpriced

    return best_gain({key: (len(one.changes), gain(one)) for key, one in options.items()})


def best_gain(projects: Mapping[Key, tuple[int, float]]) -> Key | None:
    """The one worth most, from the number of changes and the gain of each. They come with the fewest changes first."""
    best, most = None, 0.0
    for key, (changes, gain) in projects.items():
        further = 0 if best is None else changes - projects[best][0]
        if gain > most * (1 + _WORTH_A_CHANGE) ** further:
            best, most = key, gain
    return best


def saves_anything(rules: Rules, option: Option, priced: bool) -> bool:
    """Unless the case has prices of its own, an option may not buy more heat."""
    worth, dearest = rules.least_saving, rules.basis.dearest
    if option.heat_saving < -worth and not priced:
        return False
    return option.heat_saving > worth or (option.utility_saving or 0.0) > worth * dearest


def payback_range(years: float | None) -> PaybackRange | None:
    """Payback is capital over saving, and the saving is in proportion to the prices when they all move together.

    >>> [round(end, 2) for end in payback_range(2.0).both]
    [1.08, 4.29]
    """
    if not years:
        return None
    least, most = (years * (1 + error) for error in CAPITAL_ERROR)
    dear, cheap = 1 + PRICE_SWING, 1 - PRICE_SWING
    return PaybackRange((least, most), (years / dear, years / cheap), (least / dear, most / cheap))


def dearer_as_shells(option: Option) -> float | None:
    rebuilt = {name: one for name, one in option.construction.items() if not one.costed}
    if not option.capital or not rebuilt or any(one.cost is None or not one.shells for one in rebuilt.values()):
        return None
    return sum((one.cost or 0.0) - option.area_cost.get(name, 0.0) for name, one in rebuilt.items()) / option.capital


def beaten_by(option: Option, options: Sequence[Option]) -> int | None:
    """The number of an option that is better on some count and worse on none. It is not itself beaten."""
    for number, other in enumerate(options, 1):
        if _beats(other, option) and not any(_beats(third, other) for third in options):
            return number
    return None


def _beats(one: Option, other: Option) -> bool:
    leads = [a - b for a, b in zip(_counts(one), _counts(other), strict=True) if abs(a - b) > _ALIKE * abs(b)]
    return bool(leads) and min(leads) > 0


def _counts(option: Option) -> tuple[float, ...]:
    """The more of each, the better. Without a cost law, added area stands for the capital."""
    capital = sum(option.added_area.values()) if option.capital is None else option.capital
    saved = option.heat_saving, option.utility_saving or 0.0, option.co2_saving or 0.0
    return -len(option.changes), -capital, -len(option.added_loads), *saved
