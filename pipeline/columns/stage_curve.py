"""A column's grand composite curve, by the minimum thermodynamic condition (Dhole and Linnhoff, 1993).

Between two stages the net upward flows of each key and of enthalpy are V y - L x and V H - L h. The least flows
that carry the same keys past a stage solve Vmin y - Lmin x = net, with the stage's own equilibrium x and y.
The curve is the net enthalpy flow less Vmin H - Lmin h: the heat that passes the stage and separates nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Array
from ...model.distillation import ColumnData, Stage
from ...model.findings import Finding, InputError
from ...model.messages import say
from .model import ColumnCurve, CurvePoint, Feed

_FEED = 0.03
"""A change in the net flow is a feed if it is this share of all the products. Less is rounding."""
_TRIAL = 0.1
"""To show what feed conditioning would save, a feed is heated and cooled by this share of the least reboiler duty."""
_NO_SEPARATION = 1e-6
_NOISE = 0.02

Point = tuple[int | None, float, float]
"""A stage's index, or None between stages, with its temperature and heat."""


@dataclass(frozen=True, eq=False)
class _Flows:
    temperature: Array
    net: Array
    """One row for the gap under each stage but the last: light key, heavy key, enthalpy and total flow, upward."""
    carried: Array
    """One row a stage: the least enthalpy flow that a unit net flow of each key needs. NaN where none separates."""

    def heat(self, gap: int) -> Array:
        """The curve at every stage, if the net flows of this gap held throughout."""
        return self.net[gap, 2] - self.carried @ self.net[gap, :2]


def column_curve(column: ColumnData) -> tuple[ColumnCurve, list[Finding]]:
    """The curve, and the scope that it shows.

    A side condenser or reboiler can take the least heat between its stage and that end, less the scope for less reflux.
    """
    stages, flows = column.stages, _flows(column.stages)
    top, bottom = stages[0], stages[-1]
    distillate, bottoms = float(flows.net[0, 3]), -float(flows.net[-1, 3])
    vented = top.vapour_flow * (top.vapour_enthalpy - top.liquid_enthalpy)
    condenser = float(flows.net[0, 2]) - distillate * top.liquid_enthalpy - vented
    reboiler = float(flows.net[-1, 2]) + bottoms * bottom.liquid_enthalpy
    if min(distillate, bottoms) <= 1e-4 * stages[1].vapour_flow or min(condenser, reboiler) <= 0:
        raise InputError(
            f"The stages table, {column.name}: its flows leave no distillate, bottoms or duty at one end. "
            "Start at the condenser, with the reflux alone as its liquid flow, and end at the reboiler."
        )
    feeds = (np.flatnonzero(-np.diff(flows.net[:, 3]) > _FEED * (distillate + bottoms)) + 1).tolist()
    inner, _ = _inner_points(flows, feeds)
    if not inner:
        raise InputError(f"The stages table, {column.name}: no stage separates the keys. Check its x and y.")
    raw: list[Point] = [(0, top.temperature, condenser), *inner, (len(stages) - 1, bottom.temperature, reboiler)]
    heat = np.array([point[2] for point in raw])
    tightest = int(np.argmin(heat))
    scope = max(float(heat[tightest]), 0.0)
    above = np.maximum(np.minimum.accumulate(heat) - scope, 0)
    below = np.maximum(np.minimum.accumulate(heat[::-1])[::-1] - scope, 0)
    points = tuple(
        CurvePoint(None if index is None else stages[index].name, temperature, value, float(out), float(into))
        for (index, temperature, value), out, into in zip(raw, above, below, strict=True)
    )
    trays = [point for point in points[1:-1] if point.stage is not None]
    reflux = top.liquid_flow / distillate
    latent = stages[1].vapour_enthalpy - top.liquid_enthalpy
    curve = ColumnCurve(
        name=column.name,
        points=points,
        pinch=points[tightest],
        reflux_scope=scope,
        reflux_ratio=reflux,
        minimum_reflux_ratio=max(reflux - scope / (latent * distillate), 0.0),
        feeds=tuple(_feed(stages, flows, feeds, stage, _TRIAL * (reboiler - scope)) for stage in feeds),
        side_condenser=next((p for p in trays[::-1] if p.side_condenser >= above[0] / 2 > 0), None),
        side_reboiler=next((p for p in trays if p.side_reboiler >= below[-1] / 2 > 0), None),
    )
    return curve, _doubts(column, flows, curve)


def _flows(stages: Sequence[Stage]) -> _Flows:
    liquid = np.array([(*stage.x, stage.liquid_enthalpy, 1.0) for stage in stages])
    vapour = np.array([(*stage.y, stage.vapour_enthalpy, 1.0) for stage in stages])
    down, up = np.array([(stage.liquid_flow, stage.vapour_flow) for stage in stages]).T
    (x, x_heavy, h, _), (y, y_heavy, big_h, _) = liquid.T, vapour.T
    spread = y * x_heavy - x * y_heavy
    spread = np.where(spread > _NO_SEPARATION * (y * x_heavy + x * y_heavy), spread, np.nan)
    carried = np.column_stack([big_h * x_heavy - h * y_heavy, h * y - big_h * x]) / spread[:, None]
    net = (up[:, None] * vapour)[1:] - (down[:, None] * liquid)[:-1]
    return _Flows(np.array([stage.temperature for stage in stages]), net, carried)


def _inner_points(flows: _Flows, feeds: Sequence[int]) -> tuple[list[Point], bool]:
    """The points between the ends, and whether each feed's own point was found.

    A feed's tightest point is where the curves of the sections above and below it cross. That lies between
    stages, so the stages alone would overstate the scope.
    """
    last = len(flows.temperature) - 1
    gaps = np.arange(last)
    crossings: dict[int, Point] = {}
    limits = [0, *feeds, last]
    for before, feed, after in zip(limits, feeds, limits[2:], strict=False):
        upper, lower = flows.heat(feed - 1), flows.heat(feed)
        apart = upper - lower
        start = max([before, *(stage + 1 for stage in crossings)])
        found = [stage for stage in range(start, after) if apart[stage] > 0 >= apart[stage + 1]]
        if found:
            stage = min(found, key=lambda one: abs(one + 0.5 - feed))
            crossings[stage] = None, _at_zero(apart, flows.temperature, stage), _at_zero(apart, upper, stage)
            gaps[feed : stage + 1], gaps[stage + 1 : feed] = feed - 1, feed
    points: list[Point] = []
    for stage in range(last):
        if stage and np.isfinite(heat := float(flows.heat(int(gaps[stage]))[stage])):
            points.append((stage, float(flows.temperature[stage]), heat))
        points += [crossings[stage]] if stage in crossings else []
    return points, len(crossings) == len(feeds)


def _at_zero(apart: Array, values: Array, stage: int) -> float:
    """The value where `apart` is zero, just under this stage. A parabola follows the curve better than a chord."""
    near = slice(stage, stage + 2)
    for wider in (slice(stage, stage + 3), slice(max(stage - 1, 0), stage + 2)):
        steps = -np.diff(apart[wider])
        if len(steps) == 2 and steps.min() > 0.2 * steps.max() > 0:
            near = wider
    return float(np.polyfit(apart[near] / np.ptp(apart[near]), values[near], len(apart[near]) - 1)[-1])


def _feed(stages: Sequence[Stage], flows: _Flows, feeds: Sequence[int], index: int, trial: float) -> Feed:
    def gap(added: float) -> float | None:
        net = flows.net.copy()
        net[index:, 2] -= added
        points, complete = _inner_points(_Flows(flows.temperature, net, flows.carried), feeds)
        return min(point[2] for point in points) if complete else None

    stage, flow = stages[index], flows.net[index - 1, 3] - flows.net[index, 3]
    q = (stage.liquid_flow - stages[index - 1].liquid_flow) / flow
    today, heated, cooled = gap(0.0), gap(trial), gap(-trial)
    reboiler = None if today is None or heated is None else trial + heated - today
    condenser = None if today is None or cooled is None else cooled - today
    return Feed(stage.name, float(flow), float(q), trial, reboiler, condenser)


def _doubts(column: ColumnData, flows: _Flows, curve: ColumnCurve) -> list[Finding]:
    findings = []
    idle = [column.stages[index + 1].name for index in np.flatnonzero(np.isnan(flows.carried[1:-1, 0]))]
    if idle:
        message = (
            f"In {column.name}, the vapour is no richer in the light key than the liquid on stage {', '.join(idle)}. "
            "The curve leaves that out. Check the keys, and give the mole fractions more figures."
        )
        findings.append(Finding("stage_left_out", column.name, message, serious=True))
    if curve.pinch.heat < -_NOISE * curve.points[0].heat:
        message = say(
            "The curve of {column.name} falls below zero at {curve.pinch.temperature:.1f °C}, which no working "
            "column can do. Check the stages' flows and enthalpies, and lump each component with its nearer key.",
            column=column,
            curve=curve,
        )
        findings.append(Finding("column_curve_negative", column.name, message, serious=True))
    return findings
