"""A new network's money: the case's own, and the indicative figures that stand in where it has no total."""

from collections.abc import Mapping
from typing import Any

from ...pipeline.design.model import Designed
from ...pipeline.design.modes.model import Equipment
from ...pipeline.indicative.model import AssumedPrice
from ..display import Display
from .words import listed

Costed = Designed | Equipment


def total_of(one: Costed) -> float | None:
    """Its own total, or else the indicative one."""
    return one.indicative.total_annual_cost if one.indicative else one.total_annual_cost


def money_keys(one: Costed) -> dict[str, Any]:
    def keys(utilities: float | None, capital: float | None, total: float | None) -> dict[str, Any]:
        return {"utility_cost_per_year": utilities, "capital": capital, "total_annual_cost": total}

    guess = one.indicative
    own = keys(one.utility_cost, one.capital, one.total_annual_cost)
    return own | {"indicative": guess and keys(guess.utility_cost, guess.capital, guess.total_annual_cost)}


def money_cells(one: Costed, currency: str, indicative: bool) -> dict[str, Any]:
    cells = {
        f"utility cost [{currency}/yr]": one.utility_cost,
        f"capital [{currency}]": one.capital,
        f"total annual cost [{currency}/yr]": one.total_annual_cost,
    }
    guess = one.indicative and one.indicative.total_annual_cost
    return cells | ({f"indicative total annual cost [{currency}/yr]": guess} if indicative else {})


def assumed_keys(assumed: Mapping[str, AssumedPrice]) -> list[dict[str, Any]]:
    return [{"name": name, "price_per_MWh": one.price, "source": one.source} for name, one in assumed.items()]


def in_all(one: Costed, display: Display) -> str:
    """The end of a line of the summary."""
    if (total := total_of(one)) is None:
        return ""
    return f", {display.text('money_per_year', total)} in all" + " (indicative)" * bool(one.indicative)


def assumptions(assumed: Mapping[str, AssumedPrice], display: Display) -> str:
    """What the indicative totals rest on."""
    if not assumed:
        return ""
    prices = (f"{name} at {display.text('energy_price', one.price)} ({one.source})" for name, one in assumed.items())
    words = f"An indicative total takes {listed(prices)}."
    if any(not one.listed for one in assumed.values()):
        words += " It gives a unit on a stand-in the area that it would need with a utility that just reaches."
    return words
