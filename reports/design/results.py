"""New networks as results and tables."""

from dataclasses import asdict
from typing import Any

from ...model.case import Case
from ...pipeline.design.model import Design, Designed, Reason
from ...pipeline.network.model import UnitDiagnosis
from ..display import Display
from ..formats.tables import Table, from_rows
from .money import assumed_keys, money_cells, money_keys, total_of
from .words import built_units, explain

_SAME_COST = 1e-5
"""A smaller share of a total is the solvers' rounding."""


def named(design: Design) -> dict[str, Designed]:
    """Each new network by the name of its folder. The steps of the evolution count from 1."""
    return {
        f"step-{number}" if one.kind == "evolved" else one.kind.replace("_", "-"): one
        for number, one in enumerate(design.networks)
    }


def leading(design: Design) -> str:
    """The network to show first: the cheapest, else that of the search for least cost, else maximum recovery."""
    totals = {name: total_of(one) for name, one in named(design).items()}
    costs = {name: total for name, total in totals.items() if total is not None}
    least = min(costs.values(), default=0.0)
    cheapest = [name for name, cost in costs.items() if cost <= least + _SAME_COST * abs(least)] or list(totals)
    return "least-cost" if "least-cost" in cheapest else cheapest[0]


def simplest(design: Design) -> list[str]:
    """The step that sums up the evolution, if it has any: the first at the target for units, or else the last."""
    steps = {name: one for name, one in named(design).items() if one.kind == "evolved"}
    return [name for name, one in steps.items() if len(built_units(one)) <= one.targets.min_units][:1] or [*steps][-1:]


def folder_of(name: str) -> str:
    """Relative to `results.json`."""
    return f"networks/{name}"


def known_area(one: Designed) -> float | None:
    return one.area or None


def results(case: Case, design: Design) -> dict[str, Any]:
    first = leading(design)
    return {
        "networks": [
            _figures(one) | {"case": folder_of(name), "best": name == first, "relaxation": _relaxation(one)}
            for name, one in named(design).items()
        ],
        "existing": design.existing and _figures(design.existing),
        "reasons": [_reason(reason, design.networks[0]) for reason in design.reasons],
        "currency": case.settings.economics.currency,
        "assumed_prices": assumed_keys(design.assumed),
        "structures_sized": design.sizings,
        "interrupted": design.interrupted,
    }


def _figures(one: Designed) -> dict[str, Any]:
    return {
        "kind": one.kind,
        "units": len(built_units(one)),
        "hot_utility_kW": one.diagnosis.hot_utility,
        "cold_utility_kW": one.diagnosis.cold_utility,
        "area_m2": known_area(one),
        "least_approach_K": one.least_approach,
        **money_keys(one),
    }


def _relaxation(one: Designed) -> dict[str, Any] | None:
    step = one.relaxation
    return step and {"removed": step.removed, "loop": step.loop, "path": step.path, "penalty_kW": step.penalty}


def _reason(reason: Reason, first: Designed) -> dict[str, Any]:
    kept = {key: value for key, value in asdict(reason).items() if key not in ("pinch", "cp")}
    return kept | {"pinch_shifted_C": reason.pinch, "text": explain(reason, first, Display())}


def tables(case: Case, design: Design) -> dict[str, Table]:
    currency, networks = case.settings.economics.currency, named(design)
    compared = networks | ({"existing": design.existing} if design.existing else {})
    return {
        "design-networks": from_rows(
            {
                "network": name,
                "units": len(built_units(one)),
                "hot utility [kW]": one.diagnosis.hot_utility,
                "cold utility [kW]": one.diagnosis.cold_utility,
                "area [m2]": known_area(one),
                "least approach [K]": one.least_approach,
                **money_cells(one, currency, any(other.indicative for other in compared.values())),
                "case": folder_of(name) if name in networks else None,
            }
            for name, one in compared.items()
        ),
        "design-units": from_rows({"network": name} | row for name, one in networks.items() for row in unit_rows(one)),
    }


def unit_rows(one: Designed) -> list[dict[str, Any]]:
    """A stand-in utility has no real temperatures, so it shows none."""
    assumed = {utility.name for utility in one.network.utilities if utility.assumed}

    def row(unit: UnitDiagnosis) -> dict[str, Any]:
        hot, cold = unit.hot not in assumed, unit.cold not in assumed
        return {
            "name": unit.name,
            "type": unit.role,
            "hot": unit.hot,
            "cold": unit.cold,
            "duty [kW]": unit.duty,
            "hot inlet [°C]": unit.hot_in if hot else None,
            "hot outlet [°C]": unit.hot_out if hot else None,
            "cold inlet [°C]": unit.cold_in if cold else None,
            "cold outlet [°C]": unit.cold_out if cold else None,
            "approach [K]": unit.approach,
            "area [m2]": unit.area,
            "U [kW/(m2 K)]": unit.u,
        }

    return [row(unit) for unit in built_units(one)]
