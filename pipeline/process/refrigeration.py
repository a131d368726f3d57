"""Exergy curves, and the shaft work that cooling below ambient needs."""

from dataclasses import replace

import numpy as np

from ...model.arrays import Array
from ...model.case import Case
from ...model.findings import Finding, Topic
from ...model.messages import say
from ...model.quantities.unit_spellings import ABSOLUTE_ZERO
from ...model.utilities import Utility
from ..exchanger.mean_difference import log_mean
from ..streams.curve import SAME_TEMPERATURE, HeatCurve
from ..targets.cascade import NO_HEAT, problem_table
from ..targets.model import ProblemTable, Profile, Targets
from ..targets.regions import releasable
from ..targets.segments import as_segments
from ..utilities.placement import listed, place_utilities
from .model import ExergyCurve, RefrigerantLoad, Refrigeration

DEFAULT_AMBIENT = 20.0
_NEAR_AMBIENT = 10.0
"""A feed that arrives a few K below ambient does not make a low-temperature process."""
_WORTH_SAYING = 0.01
"""The share by which the refrigerants' load must exceed the cooling below ambient to be mentioned."""


def target_refrigeration(
    case: Case, targets: Targets, ambient: float
) -> tuple[Refrigeration | None, tuple[Finding, ...]]:
    """The work target, or None where no cooling is needed below ambient and no stream is much below it."""
    table, half, fraction = _without_released(targets), targets.dtmin / 2, case.settings.power.carnot_fraction
    loads, near, far = _outside_pockets(table.temperature - half, table.cascade)
    coldest = float(far.min()) if len(far) and far.min() < ambient - SAME_TEMPERATURE else None
    composites = (targets.hot_composite, targets.cold_composite)
    lowest = min(float(curve.temperature[0]) for curve in composites if len(curve.heat))
    if coldest is None and lowest >= ambient - _NEAR_AMBIENT:
        return None, ()
    if min(ambient, lowest, float(targets.table.temperature[-1]) - half) <= ABSOLUTE_ZERO:
        message = (
            "With this dTmin the coldest stream would need a refrigerant below absolute zero, so there is "
            "no shaft-work target. Lower dTmin, or check the temperatures."
        )
        return None, (Finding("refrigeration_impossible", Topic("targets"), message),)
    load, ideal = _lift(loads, near, far, ambient)
    _, credit = _lift(*_outside_pockets(table.temperature[::-1] + half, table.cascade[::-1]), ambient)
    levels, unmet = _refrigerant_loads(targets, ambient, fraction)
    hot, cold, grand = (_exergy_curve(curve, ambient) for curve in (*composites, targets.grand_composite))
    findings = []
    warm = sum(level.load for level in levels) + unmet - load
    if levels and len(levels) == len(listed(targets.segmented, False)) and warm > _WORTH_SAYING * load:
        message = say(
            "Every cold utility listed is below ambient, so the refrigerants also take {warm:,.1f kW} that is above "
            "it, and their work counts that. List cooling water or air if the site has it.",
            warm=warm,
        )
        findings.append(Finding("no_ambient_cooling", Topic("power"), message))
    if case.settings.power.ambient_temperature is None:
        message = say(
            "Ambient is taken as {ambient:g °C} for the refrigeration work. "
            "Set ambient_temperature under [power] in {settings}.",
            ambient=ambient,
        )
        findings.append(Finding("assumed_ambient", Topic("power"), message))
    return Refrigeration(load, coldest, ideal, ideal / fraction, credit, hot, cold, grand, levels, unmet), (*findings,)


def _refrigerant_loads(targets: Targets, ambient: float, fraction: float) -> tuple[tuple[RefrigerantLoad, ...], float]:
    """The placed load of each cold utility below ambient, warmest first, and the cooling that none reaches."""
    refrigerants = [utility for utility in listed(targets.segmented, False) if _is_chilled(utility, ambient)]
    if not refrigerants:
        return (), 0.0
    placement, levels = place_utilities(targets.segmented, targets.dtmin, targets.table), []
    for utility in refrigerants:
        factor = 1 - (ambient - ABSOLUTE_ZERO) / (utility.supply_temperature - ABSOLUTE_ZERO)
        load = placement.loads[utility.name]
        ideal = abs(load * factor)
        levels.append(RefrigerantLoad(utility.name, utility.supply_temperature, factor, load, ideal, ideal / fraction))
    return tuple(levels), placement.unmet_cooling


def _is_chilled(utility: Utility, ambient: float) -> bool:
    """Water that comes a little below ambient and leaves above it is from a tower or a river, and takes no work."""
    near = utility.supply_temperature >= ambient - _NEAR_AMBIENT
    return utility.supply_temperature < ambient and not (near and utility.target_temperature > ambient)


def _without_released(targets: Targets) -> ProblemTable:
    """The cascade without the heat that soft streams let go, which nothing has to cool."""
    if not targets.released:
        return targets.table
    released, streams = releasable(targets.segmented.streams, targets.table, targets.dtmin), []
    for stream in targets.segmented.streams:
        curve, end = stream.curve, stream.curve.duty - released.get(stream.name, 0.0)
        if end > NO_HEAT * curve.duty:
            heat = np.append(curve.heat[curve.heat < end], end)
            streams.append(replace(stream, curve=HeatCurve(curve.temperature_at(heat), heat)))
    if not streams:
        return replace(targets.table, cascade=np.zeros_like(targets.table.cascade))
    return problem_table(as_segments(streams), targets.dtmin)


def _outside_pockets(temperature: Array, flow: Array) -> tuple[Array, Array, Array]:
    """The loads that the utility at the far end of the cascade must meet, each with its two temperatures."""
    loads = np.diff(np.minimum.accumulate(flow[::-1])[::-1])
    used = np.flatnonzero(loads > 0)
    return (
        loads[used],
        temperature[used],
        temperature[used] + np.diff(temperature)[used] * loads[used] / np.diff(flow)[used],
    )


def _lift(loads: Array, first: Array, second: Array, ambient: float) -> tuple[float, float]:
    """The heat below ambient, and the integral of (T0 / T - 1) dQ over it."""
    surroundings = ambient - ABSOLUTE_ZERO
    low, high = np.minimum(first, second) - ABSOLUTE_ZERO, np.maximum(first, second) - ABSOLUTE_ZERO
    below = low < surroundings - SAME_TEMPERATURE
    loads, low, high = loads[below], low[below], high[below]
    span = np.minimum(high, surroundings) - low
    sloped = span > 0
    heat = loads * np.divide(span, high - low, out=np.ones(len(low)), where=sloped)
    return float(heat.sum()), float((heat * (surroundings / log_mean(low + span, low) - 1)).sum())


def _exergy_curve(curve: Profile, ambient: float) -> ExergyCurve:
    """The Carnot factor is not linear in temperature, so each piece gets a point for every 2 % of it."""
    if not len(curve.heat):
        return ExergyCurve(curve.heat, curve.temperature)
    kelvin, nodes = curve.temperature - ABSOLUTE_ZERO, np.arange(len(curve.heat))
    counts = np.ceil(np.diff(np.log(kelvin)) / 0.02).clip(1)
    places = np.concatenate([[0], np.cumsum(counts)])
    along = np.interp(np.arange(places[-1] + 1), places, nodes)
    factor = 1 - (ambient - ABSOLUTE_ZERO) / np.interp(along, nodes, kelvin)
    return ExergyCurve(np.interp(along, nodes, curve.heat), factor)
