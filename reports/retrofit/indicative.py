"""Figures on assumed prices and costs: where they stand in for the case's own, and their results and words."""

from dataclasses import asdict, replace
from math import isclose
from typing import Any

from ...pipeline.indicative.model import Assumptions, Indicative
from ...pipeline.retrofit.model import Option, Retrofit, Step
from ..display import Display
from ..formats.tables import Table, from_rows


def as_shown(retrofit: Retrofit) -> Retrofit:
    """For a reader: indicative money stands in where the case's own is lacking, and only then is `indicative` set."""
    projects = [*retrofit.options, *(one.option for one in retrofit.plan), *(o.project for o in retrofit.opportunities)]
    shown = {id(option): _option(option) for option in projects}
    return replace(
        retrofit,
        options=tuple(shown[id(option)] for option in retrofit.options),
        recommended=retrofit.recommended and shown[id(retrofit.recommended)],
        plan=tuple(_step(step, shown[id(step.option)]) for step in retrofit.plan),
        opportunities=tuple(replace(one, project=shown[id(one.project)]) for one in retrofit.opportunities),
    )


def _option(option: Option) -> Option:
    if (money := option.indicative) is None or option.net_per_year is not None:
        return replace(option, indicative=None)
    own = option.utility_saving
    sigma = option.saving_sigma if own is not None and isclose(own, money.saving_per_year) else None
    return replace(option, **_figures(money), net_per_year=money.net_per_year, saving_sigma=sigma, area_cost={})


def _step(step: Step, option: Option) -> Step:
    return replace(step, option=option, **(_figures(step.indicative) if step.indicative and option.indicative else {}))


def _figures(money: Indicative) -> dict[str, Any]:
    return {"capital": money.capital, "utility_saving": money.saving_per_year, "payback_years": money.payback_years}


def assumed(retrofit: Retrofit) -> str:
    """What was assumed for the options, in a few words."""
    if (assumptions := retrofit.assumptions) is None:
        return "assumed prices and costs"
    used = {side for one in retrofit.options for unit in one.network.exchangers for side in (unit.hot, unit.cold)}
    lacking = ["utility prices"] * any(one.name in used for one in assumptions.prices) + ["equipment costs"] * bool(
        assumptions.cost_law
    )
    return f"assumed {' and '.join(lacking or ['costs'])} of {assumptions.year}"


def break_even(money: Indicative | None, display: Display) -> str:
    """A sentence, or nothing."""
    if money is None or money.break_even_price is None:
        return ""
    needed, taken = (display.text("energy_price", price) for price in (money.break_even_price, money.price))
    utility = display.names.stream(money.break_even_utility or "")
    return f"It breaks even with {utility} at {needed}, against the {taken} used."


def indicative_keys(money: Indicative | None) -> dict[str, Any] | None:
    return money and {
        "capital": money.capital,
        "saving_per_year": money.saving_per_year,
        "net_per_year": money.net_per_year,
        "payback_years": money.payback_years,
        "break_even_utility": money.break_even_utility,
        "price_per_MWh": money.price,
        "break_even_price_per_MWh": money.break_even_price,
    }


def indicative_cells(money: Indicative | None, currency: str) -> dict[str, Any]:
    return {
        f"indicative capital [{currency}]": money and money.capital,
        f"indicative saving [{currency}/yr]": money and money.saving_per_year,
        f"indicative net saving [{currency}/yr]": money and money.net_per_year,
        "indicative payback [yr]": money and money.payback_years,
        "break-even utility": money and money.break_even_utility,
        f"break-even price [{currency}/MWh]": money and money.break_even_price,
    }


def assumption_keys(assumptions: Assumptions) -> dict[str, Any]:
    renamed = {
        "supply_temperature": "supply_temperature_C",
        "target_temperature": "target_temperature_C",
        "price": "price_per_MWh",
    }
    return {
        "prices": [{renamed.get(key, key): cell for key, cell in asdict(one).items()} for one in assumptions.prices],
        "cost_law": assumptions.cost_law and assumptions.cost_law.model_dump(),
        "cost_source": assumptions.cost_source,
        "pipework": assumptions.pipework,
        "year": assumptions.year,
        "per_usd": assumptions.per_usd,
    }


def assumed_prices(assumptions: Assumptions | None, currency: str) -> Table:
    return from_rows(
        {
            "name": one.name,
            "type": "hot" if one.hot else "cold",
            "supply temperature [°C]": one.supply_temperature,
            "target temperature [°C]": one.target_temperature,
            f"price [{currency}/MWh]": one.price,
            "taken for": ", ".join(one.units),
            "source": one.source,
        }
        for one in (assumptions.prices if assumptions else ())
    )
