"""The retrofit options as results and tables."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from ...pipeline.analysis import Analysis
from ...pipeline.retrofit.model import Bound, Change, Construction, NetworkPinch, Option, Retrofit, Step
from ..formats.file_names import mode_folder
from ..formats.tables import Table, from_rows
from .data_sheets import sheet_rows
from .indicative import assumed_prices, assumption_keys, indicative_cells, indicative_keys


def proposals(retrofit: Retrofit) -> dict[str, Option]:
    """Every proposed network by its name. A step of the plan that is also an option goes by the option's name."""
    named = {f"option-{number}": option for number, option in enumerate(retrofit.options, start=1)}
    for number, step in enumerate(retrofit.plan, start=1):
        if all(step.option is not option for option in retrofit.options):
            named[f"step-{number}"] = step.option
    for one in retrofit.opportunities:
        if all(one.project is not option for option in named.values()):
            named[one.kind.replace("_", "-")] = one.project
    return named


def name_of(retrofit: Retrofit, option: Option) -> str:
    return next(name for name, one in proposals(retrofit).items() if one is option)


def folder_of(retrofit: Retrofit, option: Option) -> str:
    """Relative to `results.json`. With modes, it is the main mode's."""
    return next(iter(mode_folders(retrofit, option).values()), f"options/{name_of(retrofit, option)}")


def mode_folders(retrofit: Retrofit, option: Option) -> dict[str, str]:
    return {
        run.name: f"options/{name_of(retrofit, option)}/{mode_folder(number, run.name)}"
        for number, run in enumerate(option.modes, 1)
    }


def results(analysis: Analysis) -> dict[str, Any]:
    retrofit = analysis.retrofit
    if retrofit is None:
        return {}
    section = {
        "options": [_option(retrofit, option) for option in retrofit.options],
        "plan": [_step(retrofit, step) for step in retrofit.plan],
        "network_pinch": retrofit.network_pinch and _network_pinch(retrofit.network_pinch),
        "currency": analysis.case.settings.economics.currency,
        "min_approach_K": retrofit.min_approach,
        "target_hot_utility_kW": retrofit.least_hot_utility,
        "upper_bound": retrofit.bound and _bound(retrofit.bound),
        "structures_screened": retrofit.screened,
        "structures_sized": retrofit.sized,
        "interrupted": retrofit.interrupted,
        "ranked_on_assumptions": retrofit.ranked_on_assumptions,
        "assumptions": retrofit.assumptions and assumption_keys(retrofit.assumptions),
        "opportunities": [
            {"kind": one.kind, "loads_kW": one.loads, "message": str(one.message)} | _option(retrofit, one.project)
            for one in retrofit.opportunities
        ],
    }
    if alone := retrofit.main_mode_alone:
        section["main_mode_alone"] = asdict(alone) | {"changes": [_change(change) for change in alone.changes]}
    return {"retrofit": section}


def _option(retrofit: Retrofit, option: Option) -> dict[str, Any]:
    return {
        "changes": [_change(change) for change in option.changes],
        "hot_utility_kW": option.diagnosis.hot_utility,
        "capital": option.capital,
        "net_per_year": option.net_per_year,
        "payback_years": option.payback_years,
        "case": folder_of(retrofit, option),
        "recommended": option is retrofit.recommended,
        "best_net": option.best_net,
        "most_heat": option.most_heat,
        "cold_utility_kW": option.diagnosis.cold_utility,
        "over_target_kW": option.over_target,
        "heat_saving_kW": option.heat_saving,
        "heat_saving_sigma_kW": option.heat_saving_sigma,
        "saving_per_year": option.utility_saving,
        "saving_sigma_per_year": option.saving_sigma,
        "share_of_upper_bound": _share(retrofit, option),
        "npv": option.npv,
        "co2_saving_t_per_year": option.co2_saving,
        "added_area_m2": option.added_area,
        "bypass": option.bypass,
        "retired": option.retired,
        "indicative": indicative_keys(option.indicative),
        "construction": {name: _construction(built) for name, built in option.construction.items()},
        "payback_range_years": option.payback_range and asdict(option.payback_range),
        "beaten_by": option.beaten_by and f"options/option-{option.beaten_by}",
        "added_loads": [
            {"unit": load.unit, "duty_today_kW": load.duty_today, "duty_kW": load.duty, "share_of_saving": load.share}
            for load in option.added_loads
        ],
        **_modes(retrofit, option),
    }


def _bound(bound: Bound) -> dict[str, Any]:
    return {
        "heat_saving_kW": bound.heat_saving,
        "saving_per_year": bound.utility_saving,
        "indicative": bound.indicative,
    }


def _share(retrofit: Retrofit, option: Option) -> float | None:
    """A project on further utilities, which is no option, is outside the bound."""
    return retrofit.bound.share(option) if retrofit.bound and any(one is option for one in retrofit.options) else None


def _modes(retrofit: Retrofit, option: Option) -> dict[str, Any]:
    runs = {
        run.name: {
            "hours": run.hours,
            "hot_utility_kW": run.option.diagnosis.hot_utility,
            "cold_utility_kW": run.option.diagnosis.cold_utility,
            "heat_saving_kW": run.option.heat_saving,
            "saving_per_year": run.option.utility_saving,
            "bypass": run.option.bypass | dict.fromkeys(run.option.retired, 1.0),
        }
        for run in option.modes
    }
    return {"cases": mode_folders(retrofit, option), "modes": runs} if runs else {}


def _construction(built: Construction) -> dict[str, Any]:
    return {
        "method": built.method,
        "shells": built.shells,
        "added_shells": built.added_shells,
        "F": built.correction,
        "U_kW_m2K": built.u,
        "area_m2": built.area,
        "costed": built.costed,
        "cost": built.cost,
    }


def _change(change: Change) -> dict[str, Any]:
    if change.kind == "split":
        return {"kind": change.kind, "stream": change.stream, "units": change.units}
    return {"kind": change.kind, "unit": change.unit, "hot": change.hot, "cold": change.cold}


def _step(retrofit: Retrofit, step: Step) -> dict[str, Any]:
    return {
        "changes": [_change(change) for change in step.changes],
        "hot_utility_kW": step.option.diagnosis.hot_utility,
        "heat_saving_kW": step.heat_saving,
        "saving_per_year": step.utility_saving,
        "capital": step.capital,
        "payback_years": step.payback_years,
        "indicative": indicative_keys(step.indicative),
        "added_area_m2": step.added_area,
        "case": folder_of(retrofit, step.option),
        **({"cases": mode_folders(retrofit, step.option)} if step.option.modes else {}),
    }


def _network_pinch(pinch: NetworkPinch) -> dict[str, Any]:
    return {
        "hot_utility_kW": pinch.hot_utility,
        "heat_recovery_kW": pinch.heat_recovery,
        "limiting": pinch.limiting,
        "routes": [
            {
                "units": [unit or None for unit in route.units],
                "new_match": route.new_match and dict(zip(("hot", "cold"), route.new_match, strict=True)),
                "heat_saving_kW": route.saving,
            }
            for route in pinch.routes
        ],
    }


def tables(analysis: Analysis) -> dict[str, Table]:
    retrofit = analysis.retrofit
    if retrofit is None:
        return {}
    currency = analysis.case.settings.economics.currency
    return {
        "retrofit-options": from_rows(
            {
                "option": name_of(retrofit, option),
                "recommended": option is retrofit.recommended,
                "structural changes": len(option.changes),
                "hot utility [kW]": option.diagnosis.hot_utility,
                "over target [kW]": option.over_target,
                "heat saved [kW]": option.heat_saving,
                "heat saved sigma [kW]": option.heat_saving_sigma,
                "added area [m2]": sum(option.added_area.values(), 0.0),
                f"capital [{currency}]": option.capital,
                f"saving [{currency}/yr]": option.utility_saving,
                f"saving sigma [{currency}/yr]": option.saving_sigma,
                f"net saving [{currency}/yr]": option.net_per_year,
                "payback [yr]": option.payback_years,
                "shortest payback [yr]": option.payback_range and option.payback_range.both[0],
                "longest payback [yr]": option.payback_range and option.payback_range.both[1],
                f"NPV [{currency}]": option.npv,
                "CO2 saved [t/yr]": option.co2_saving,
                **(indicative_cells(option.indicative, currency) if retrofit.assumptions else {}),
                "share of upper bound": _share(retrofit, option),
                "beaten by": option.beaten_by and f"option-{option.beaten_by}",
                "case": folder_of(retrofit, option),
            }
            for option in retrofit.options
        ),
        "retrofit-units": from_rows(_units(retrofit, currency)),
        "assumed-prices": assumed_prices(retrofit.assumptions, currency),
        "data-sheets": from_rows(sheet_rows(retrofit.recommended) if retrofit.recommended else ()),
    }


def _units(retrofit: Retrofit, currency: str) -> Iterator[dict[str, Any]]:
    runs = (
        (name, *run)
        for name, one in proposals(retrofit).items()
        for run in [({"mode": run.name}, run.today, run.option) for run in one.modes] or [({}, retrofit.today, one)]
    )
    for name, mode, network, option in runs:
        today, bought = {unit.name: unit for unit in network.exchangers}, proposals(retrofit)[name]
        built = {unit.name: unit for unit in option.network.exchangers}
        for unit in option.diagnosis.units:
            before = today.get(unit.name)
            yield {
                "option": name,
                **mode,
                "name": unit.name,
                "type": unit.role,
                "hot": unit.hot,
                "cold": unit.cold,
                "duty today [kW]": before and before.duty,
                "duty [kW]": unit.duty,
                "hot inlet [°C]": unit.hot_in,
                "hot outlet [°C]": unit.hot_out,
                "cold inlet [°C]": unit.cold_in,
                "cold outlet [°C]": unit.cold_out,
                "approach [K]": unit.approach,
                "area today [m2]": before and before.area,
                "area [m2]": built[unit.name].area,
                "added area [m2]": bought.added_area.get(unit.name),
                "U [kW/(m2 K)]": built[unit.name].u,
                "hot side bypassed": option.bypass.get(unit.name),
                f"area cost [{currency}]": bought.area_cost.get(unit.name),
            }
