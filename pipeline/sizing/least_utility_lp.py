"""The least utility that a structure can reach with unlimited area, by successive linear programming.

    minimise    w . d + e |d| + M sum(v)
    subject to  B (x + d) = b,   g(x) + G d + v >= 0,   v >= 0,   |d| <= r,   x + d within its bounds

x holds the duties and shares, d is the step, and w the price of each variable. B x = b are the balances, g the slack
of each limit and G its slopes, all from `structure_equations`. v is how far a limit is broken, at the penalty M. e is a
small cost of moving, and r the trust region. With straight streams and no splits one programme is exact. Otherwise it
is solved again about its own answer, and may stop at a local optimum.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..linear import Optimum, minimise
from ..streams.curve import Array
from .structure_equations import State, Structure

_PENALTY = 5.0
"""What a kelvin of broken approach costs, against the dearest utility for the largest unit."""
_MOVE_COST = 2e-5
"""What moving a duty costs, likewise. Of equally good answers, it picks the nearest to the start."""
SCREENING_STEPS = 7
"""Programmes spent on a structure that only has to be ranked."""
SCREENING_TOLERANCE = 0.03
"""The K by which such a structure may break an approach."""
_MOST_BYPASS_ROUNDS = 4
"""Times that a structure is solved, each with more of its idle units bypassed."""
_PRICE_TIE_BREAK = 1e-3
"""Where heating is minimised, prices weigh this much, so that they only settle ties."""
_LEAST_DUAL = 1e-3
"""An approach limits the network if its dual is over this share of the largest weight."""
_IDLE = 1e-6
"""A unit with less than this share of its greatest duty is doing nothing."""
_ROUNDING = 1e-9
"""A relative difference that is only arithmetic."""
_DUTY_RADIUS = 2.0
"""The trust region of a duty, over its greatest value. It never binds at first, as duties act almost linearly."""
_SHARE_RADIUS = 0.2
"""The trust region of a split share. Temperatures go as 1 / share, so a linear model holds only nearby."""
_START_SHARE_RADIUS = 0.15
"""Likewise in seeking a feasible start, which should stay near the shares given."""
_START_STEPS = 5
"""Programmes spent on a feasible start. Most structures that need more have none."""
_START_TOLERANCE = 0.01
"""The K by which a start may break an approach. Sizing mends that much."""
_MARGIN_DECAY = 0.25
"""The spare approach asked for shrinks by this at each step, since it may not be there to have."""
_MARGIN_SPENT = 0.1
"""Below this share of the margin, the margin is not what makes a start infeasible."""
_START_PROGRESS = 0.7
"""A step that leaves more than this share of the worst violation has stalled."""
_AREA_AS_KELVIN = 10
"""A unit short of its whole area counts as this many K of broken approach, so one penalty serves both."""
_RESOLUTION = 0.01
"""The least gain worth a step, as a share of the largest cost, for each K of tolerance."""
_FINEST_RESOLUTION = 1e-7
"""The solver resolves no smaller share than this."""
_NEARLY_ACTIVE = 1.0
"""A limit with more slack than this, in K, need not be predicted well."""
_SLOPE_DRIFT = 5
"""An active limit is straight if its slopes moved by less than this many tolerances, relative to their size."""
_AT_RADIUS = 0.999
"""A step of this share of the trust region was stopped by it."""
_EXPAND = 1.5
"""The trust region of a variable that it stopped grows by this."""
_SHRINK = 0.5
"""That of a variable that turned back falls to this share of its step, as in bisection."""
_LEAST_RADIUS = 1e-6
"""No trust region closes further, so that each variable can still move."""
_REPAIR_STEPS = 2
"""Programmes spent on feasibility alone when the descent ends outside the limits."""
_STEPS_PER_REPAIR = 5
"""A longer descent earns one more of those for this many steps."""
_REPAIR_RADIUS = 0.25
"""Their share of the widest trust region: small, so that little of the gain is lost."""
_REPAIR_PROGRESS = 0.9
"""A repair that leaves more than this share of the worst violation has stalled."""
_LIMITS_A_VARIABLE = 3
"""Straight streams give two limits a unit. Curved ones add one for each kink, and few of those ever bind."""
_LEAST_MOVE_WEIGHT = 0.05
"""Small duties and shares cost at least this share of _MOVE_COST to move, or the solver would not see it."""


@dataclass(frozen=True, eq=False)
class UtilityBound:
    """A feasible point with the least weighted utility, and what holds it there."""

    structure: Structure
    x: Array
    value: float
    limiting: dict[str, float]
    """For each unit at its least approach, what a kelvin less would save."""


def least_utility(
    structure: Structure, heating: bool = False, steps: int = SCREENING_STEPS, tolerance: float = SCREENING_TOLERANCE
) -> UtilityBound | None:
    """The cheapest utilities, or with `heating` the least hot utility. None if no point keeps the approaches."""
    best = None
    for _ in range(_MOST_BYPASS_ROUNDS):
        weights = (
            structure.heating + _PRICE_TIE_BREAK * _unit_weights(structure.prices) if heating else structure.prices
        )
        x, state, optimum = _descend(structure, weights, steps, tolerance)
        if optimum is None:
            break
        duals = optimum.duals[len(structure.totals) :][: len(structure.owner)]
        limiting: dict[str, float] = {}
        for row in np.flatnonzero(duals > _LEAST_DUAL * float(np.abs(weights).max())).tolist():
            name = structure.units[structure.owner[row]].name
            limiting[name] = limiting.get(name, 0.0) + float(duals[row])
        # A unit that is down to nothing and still in the way is better bypassed.
        stuck = {name for name in limiting if x[structure.place[name]] < _IDLE * structure.scale[structure.place[name]]}
        value = float((structure.heating if heating else structure.prices) @ x)
        if state.slack.min(initial=0.0) >= -tolerance and (best is None or value < best.value - _ROUNDING * abs(value)):
            best = UtilityBound(structure, x, value, limiting)
        if not stuck:
            break
        structure = Structure(structure.basis, structure.network_at(x), structure.idle | stuck)
    return best


def nearest_feasible(structure: Structure, margin: float) -> Array | None:
    """The point nearest the start that closes the balances, with `margin` K to spare where that can be had."""
    x, state = structure.start, structure.at(structure.start, areas=False)
    radius = np.where(structure.is_heat, _DUTY_RADIUS, _START_SHARE_RADIUS) * structure.scale
    spare = np.zeros(len(state.slack))
    spare[: len(structure.owner)] = margin
    for _ in range(_START_STEPS):
        if (
            found := _step(structure, np.zeros(structure.size), x, replace(state, slack=state.slack - spare), radius)
        ) is None:
            return None
        worst = state.slack.min(initial=0.0)
        x, state, spare = found.x, structure.at(found.x, areas=False), _MARGIN_DECAY * spare
        if state.slack.min(initial=0.0) >= -_START_TOLERANCE:
            return x
        if state.slack.min() < min(_START_PROGRESS * worst, -margin) and spare.max() < _MARGIN_SPENT * margin:
            break
    return None


def best_operation(structure: Structure, about: Array | None = None) -> Array | None:
    """To first order: the cheapest duties that the installed areas allow, and of those the nearest to the start.

    With a point to linearise `about`, its shares hold, and each unit that may grow has the area that it needs there.
    """
    point = structure.start if about is None else about
    state, x = structure.at(point), np.where(structure.is_heat, structure.start, point)
    areas = np.array([spec.installed if spec.u else 0.0 for spec in structure.specs])
    if about is not None:
        areas = np.where([spec.law is not None for spec in structure.specs], np.maximum(areas, state.area), areas)
    rated = np.flatnonzero(areas > 0)
    slack = np.concatenate([state.slack, _AREA_AS_KELVIN * (1 - state.area[rated] / areas[rated])])
    slopes = np.vstack([state.slack_slopes, -_AREA_AS_KELVIN * state.area_slopes[rated] / areas[rated, None]])
    limits = replace(state, slack=slack + slopes @ (x - point), slack_slopes=slopes)
    radius = np.where(structure.is_heat, _DUTY_RADIUS, 0.0) * structure.scale
    found = _step(structure, structure.prices, x, limits, radius)
    return found and found.x


def _unit_weights(weights: Array) -> Array:
    return weights / (float(np.abs(weights).max()) or 1.0)


def _descend(structure: Structure, weights: Array, steps: int, tolerance: float) -> tuple[Array, State, Optimum | None]:
    """The best feasible point met, or else the last, with the programme that stood nearest to it."""
    x, state = structure.start, structure.at(structure.start, areas=False)
    widest = np.where(structure.is_heat, _DUTY_RADIUS, _SHARE_RADIUS) * structure.scale
    resolution = max(_RESOLUTION * tolerance, _FINEST_RESOLUTION) * float(np.abs(weights * structure.scale).max())
    radius, last, optimum = widest, np.zeros(structure.size), None
    met: list[tuple[Array, State, Optimum]] = []

    def note(point: Array, there: State, programme: Optimum) -> bool:
        if feasible := there.slack.min(initial=0.0) >= -tolerance:
            met.append((point, there, programme))
        return feasible

    for number in range(steps):
        if (found := _step(structure, weights, x, state, radius)) is None:
            break
        if number == 0 and np.allclose(structure.sums @ x, structure.totals, rtol=_ROUNDING, atol=_ROUNDING):
            note(x, state, found)
        optimum, step, x = found, found.x - x, found.x
        predicted, slopes = state.slack + state.slack_slopes @ step, state.slack_slopes
        state = structure.at(x, areas=False)
        feasible = note(x, state, optimum)
        exact = (
            np.abs(np.minimum(predicted, _NEARLY_ACTIVE) - np.minimum(state.slack, _NEARLY_ACTIVE)).max(initial=0.0)
            <= tolerance
        )
        turn, steepness = (
            (np.abs(rows[predicted < tolerance]) * structure.scale).max(axis=1, initial=0.0)
            for rows in (slopes - state.slack_slopes, slopes)
        )
        if (
            exact
            and (turn <= tolerance * (1 + _SLOPE_DRIFT * steepness)).all()
            and (np.abs(step) < _AT_RADIUS * radius).all()
        ):
            return _best(met, weights, resolution) or (x, state, optimum)
        if (feasible or exact) and abs(weights @ step) <= resolution:
            break
        # A variable that turns back has passed its best value. One that runs to its limit again has further to go.
        further = np.where(np.abs(step) > _AT_RADIUS * radius, np.minimum(_EXPAND * radius, widest), radius)
        radius = np.where(step * last < 0, np.maximum(_SHRINK * np.abs(step), _LEAST_RADIUS * structure.scale), further)
        last = step
    for _ in range(_REPAIR_STEPS + steps // _STEPS_PER_REPAIR):
        worst = state.slack.min(initial=0.0)
        if (
            worst >= -tolerance
            or optimum is None
            or not (found := _step(structure, 0 * weights, x, state, _REPAIR_RADIUS * widest))
        ):
            break
        x, state = found.x, structure.at(found.x, areas=False)
        if not note(x, state, optimum) and state.slack.min() < _REPAIR_PROGRESS * worst:
            break
    return _best(met, weights, resolution) or (x, state, optimum)


def _best(
    met: list[tuple[Array, State, Optimum]], weights: Array, resolution: float
) -> tuple[Array, State, Optimum] | None:
    least = min((weights @ x for x, _, _ in met), default=0.0)
    return next((one for one in reversed(met) if weights @ one[0] <= least + resolution), None)


def _step(structure: Structure, weights: Array, x: Array, state: State, radius: Array) -> Optimum | None:
    """One programme about `x`. Of very many limits it takes the tightest, and adds each that its answer breaks."""
    if len(state.slack) <= _LIMITS_A_VARIABLE * structure.size:
        return _programme(structure, weights, x, state.slack, state.slack_slopes, radius)
    taken = np.zeros(len(state.slack), dtype=bool)
    taken[np.argsort(state.slack, kind="stable")[: _LIMITS_A_VARIABLE * structure.size]] = True
    while True:
        found = _programme(structure, weights, x, state.slack[taken], state.slack_slopes[taken], radius)
        if found is None or taken.all():
            return found
        broken = ~taken & (state.slack + state.slack_slopes @ (found.x - x) < -_ROUNDING)
        if not broken.any():
            rows = np.concatenate([np.ones(len(structure.totals), dtype=bool), taken])
            duals = np.zeros(len(rows))
            duals[rows] = found.duals
            return Optimum(found.x, duals)
        taken |= broken


def _programme(
    structure: Structure, weights: Array, x: Array, slack: Array, slopes: Array, radius: Array
) -> Optimum | None:
    """In rises and falls from `x`. Each limit may be broken at a high price."""
    size, limits, scale = structure.size, len(slack), structure.scale
    money = float(np.abs(weights * scale).max()) or 1.0
    rows = np.vstack([structure.sums, slopes]) * scale
    sizes = np.concatenate([np.abs(rows[: len(structure.totals)]).max(axis=1), np.ones(limits)])
    rows /= sizes[:, None]
    gaps = np.concatenate([structure.totals - structure.sums @ x, -slack]) / sizes
    violations = np.eye(len(rows), limits, -len(structure.totals))
    cost, move_cost = weights * scale / money, _MOVE_COST * np.maximum(scale / scale.max(), _LEAST_MOVE_WEIGHT)
    move_cost[: structure.count] *= structure.reluctance
    room = np.maximum(np.minimum(np.concatenate([structure.upper - x, x - structure.lower]), np.tile(radius, 2)), 0.0)
    found = minimise(
        np.concatenate([move_cost + cost, move_cost - cost, np.full(limits, _PENALTY)]),
        np.hstack([rows, -rows, violations]),
        gaps,
        np.concatenate([gaps[: len(structure.totals)], np.full(limits, np.inf)]),
        upper=np.concatenate([room / np.tile(scale, 2), np.full(limits, np.inf)]),
    )
    if found is None:
        return None
    return Optimum(x + (found.x[:size] - found.x[size : 2 * size]) * scale, found.duals * money / sizes)
