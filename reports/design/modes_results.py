"""New networks for several modes, as results and tables."""

from typing import Any

from ...model.case import Case
from ...pipeline.design.modes.model import DesignForModes, Equipment, Running
from ..formats.file_names import mode_folder
from ..formats.tables import Table, from_rows
from .money import assumed_keys, money_cells, money_keys
from .results import folder_of, unit_rows


def name_of(one: Equipment) -> str:
    return one.kind.replace("_", "-")


def folders(one: Equipment) -> dict[str, str]:
    """Each mode's case, relative to `results.json`."""
    return {mode: f"{folder_of(name_of(one))}/{mode_folder(number, mode)}" for number, mode in enumerate(one.modes, 1)}


def results(case: Case, design: DesignForModes) -> dict[str, Any]:
    def places(one: Equipment) -> dict[str, Any]:
        cases = folders(one)
        return {"case": next(iter(cases.values())), "cases": cases, "best": one is design.networks[-1]}

    return {
        "networks": [_figures(one) | places(one) | {"relaxation": None} for one in design.networks],
        "existing": design.existing and _figures(design.existing),
        "reasons": [],
        "currency": case.settings.economics.currency,
        "assumed_prices": assumed_keys(design.assumed),
        "structures_sized": design.sizings,
        "interrupted": design.interrupted,
    }


def _figures(one: Equipment) -> dict[str, Any]:
    return {
        "kind": one.kind,
        "units": len(one.units),
        "hot_utility_kW": one.main.diagnosis.hot_utility,
        "cold_utility_kW": one.main.diagnosis.cold_utility,
        "heating_MWh_per_year": one.heating,
        "area_m2": one.area,
        "least_approach_K": one.least_approach,
        **money_keys(one),
        "modes": {
            mode: {
                "hot_utility_kW": running.designed.diagnosis.hot_utility,
                "cold_utility_kW": running.designed.diagnosis.cold_utility,
                "utility_cost_per_year": running.designed.utility_cost,
                "bypass": {unit: share for unit, (_, share) in running.bypasses.items()},
                "shut_off": shut_off(one, running),
            }
            for mode, running in one.modes.items()
        },
    }


def shut_off(one: Equipment, running: Running) -> list[str]:
    return [unit.name for unit in one.units if unit.name not in running.designed.network.duties]


def running_rows(one: Equipment, running: Running) -> list[dict[str, Any]]:
    """The units that run in a mode, with the area that each needs there and the area that it has."""
    rows, found = {row["name"]: row for row in unit_rows(running.designed)}, []
    for unit in (unit for unit in one.units if unit.name in rows):
        side, share = running.bypasses.get(unit.name, (None, None))
        row = rows[unit.name]
        found.append(
            row | {"area [m2]": unit.area, "area needed [m2]": row["area [m2]"], "bypass": share, "bypass of": side}
        )
    return found


def tables(case: Case, design: DesignForModes) -> dict[str, Table]:
    currency, compared = case.settings.economics.currency, [*design.networks, *filter(None, [design.existing])]
    return {
        "design-networks": from_rows(
            {
                "network": name_of(one),
                "units": len(one.units),
                "hot utility [kW]": one.main.diagnosis.hot_utility,
                "cold utility [kW]": one.main.diagnosis.cold_utility,
                "heating [MWh/yr]": one.heating,
                "area [m2]": one.area,
                "least approach [K]": one.least_approach,
                **money_cells(one, currency, any(other.indicative for other in compared)),
                "case": None if one is design.existing else next(iter(folders(one).values())),
            }
            for one in compared
        ),
        "design-modes": from_rows(
            {
                "network": name_of(one),
                "mode": mode.name,
                "hours": mode.hours,
                "hot utility [kW]": running.designed.diagnosis.hot_utility,
                "cold utility [kW]": running.designed.diagnosis.cold_utility,
                f"utility cost [{currency}/yr]": running.designed.utility_cost,
                "case": None if one is design.existing else folders(one)[mode.name],
            }
            for one in compared
            for mode, running in zip(design.modes, one.modes.values(), strict=True)
        ),
        "design-units": from_rows(
            {"network": name_of(one), "mode": mode} | row
            for one in design.networks
            for mode, running in one.modes.items()
            for row in running_rows(one, running)
        ),
    }
