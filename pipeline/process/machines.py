"""Heat pumps and heat engines against the grand composite curve."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...model.arrays import Array
from ...model.case import Case
from ...model.quantities.unit_spellings import ABSOLUTE_ZERO
from ...model.utilities import Machine
from ..streams.curve import SAME_TEMPERATURE
from ..targets.cascade import NO_HEAT
from ..targets.cascade_flows import flows_at, heat_needed, heat_spare
from ..targets.model import Position, ProblemTable, Targets
from ..utilities.placement import Steps, place_utilities
from .model import Placement

HEAT_FOR_WORK = 2.5
"""Without prices, a kW of work counts as this much heat: the fuel of a power station that is 40 % efficient."""
_GRID = 120


def carnot_share(source: ArrayLike, sink: ArrayLike) -> Array:
    """Ideal work for each kW at the hotter end: 1 - T_cold / T_hot, from °C.

    >>> float(carnot_share(26.85, 126.85))
    0.25
    """
    return np.abs(np.subtract(sink, source)) / (np.maximum(source, sink) - ABSOLUTE_ZERO)


def work_of(machine: Machine, fraction: float) -> float | None:
    """The given work, or that at a fraction of Carnot efficiency. None if the heating COP would be 1 or less."""
    if machine.work is not None:
        return machine.work
    share = float(carnot_share(machine.source_temperature, machine.sink_temperature))
    if machine.type == "heat engine":
        return machine.duty * share * fraction
    return machine.duty * share / (fraction - share) if share < fraction else None


def place(machine: Machine, work: float, case: Case, targets: Targets) -> Placement:
    """Cascade the process with the machine in it, and judge the machine by the result."""
    pump = machine.type == "heat pump"
    source, sink, delivered = _ends(machine, work, targets)
    heating, cooling = saved_by([(machine, work)], targets)
    rounding = 1e-6 * (machine.duty + work)
    # The worst and the best that such a machine can do, short of adding to the heating.
    worst, best = (work, delivered) if pump else (-machine.duty, -work)
    verdict = "right" if heating >= best - rounding else "partly right" if heating > worst + rounding else "wrong"
    money = None
    if (power := power_price(case)) is not None:
        before = place_utilities(targets.segmented, targets.dtmin, targets.table)
        table = _with_machines([(machine, work)], targets)
        after = place_utilities(targets.segmented, targets.dtmin, table, before.unmet_as)
        money = (before.cost or 0.0) - (after.cost or 0.0) + power * (-work if pump else work)
    position = _position(targets, min(source, sink), max(source, sink))
    return Placement(machine, work, delivered, source, sink, position, verdict, heating, cooling, money)


def saved_by(machines: Sequence[tuple[Machine, float]], targets: Targets) -> tuple[float, float]:
    """The heating and cooling that these machines, each with its work, save between them."""
    heating, cooling = (targets.table.cascade[[0, -1]] - _with_machines(machines, targets).cascade[[0, -1]]).tolist()
    cooling = min(cooling, targets.cold_utility)
    rounding = NO_HEAT * float(targets.table.cascade.max() + sum(machine.duty for machine, _ in machines))
    return (heating if abs(heating) > rounding else 0.0), (cooling if abs(cooling) > rounding else 0.0)


def _with_machines(machines: Sequence[tuple[Machine, float]], targets: Targets) -> ProblemTable:
    """The cascade with the machines in it. Each interval's heat is given net."""
    steps = []
    for machine, work in machines:
        source, sink, delivered = _ends(machine, work, targets)
        steps += [(source, -machine.duty), (sink, delivered)]
    levels, heats = np.array(steps).T
    at = np.union1d(targets.table.temperature, levels)[::-1]
    at = at[np.diff(at, prepend=np.inf) < -SAME_TEMPERATURE]
    above, below = flows_at(targets.table, at)
    above = above + (levels > at[:, None] + SAME_TEMPERATURE) @ heats
    below = below + (levels >= at[:, None] - SAME_TEMPERATURE) @ heats
    flow = np.column_stack([above, below]).ravel()
    return ProblemTable(np.repeat(at, 2), np.diff(flow).clip(0), (-np.diff(flow)).clip(0), flow - flow.min())


def power_price(case: Case) -> float | None:
    """Money for a kW of work for a year, if both power and heating have a price."""
    price = case.settings.power.price_per_mwh
    if price is None or not any(utility.hot and utility.price is not None for utility in case.utilities):
        return None
    return price * case.settings.economics.hours_per_year / 1000


def best_heat_pump(case: Case, targets: Targets) -> Placement | None:
    """The single heat pump across the pinch that gains most, or None where none gains.

    It is as large as the grand composite curve allows outside its pockets. One that only upgrades a cheap utility to
    replace a dear one is not searched for.
    """
    table, half = targets.table, targets.dtmin / 2
    if not (targets.hot_utility and targets.surplus):
        return None
    closed = table.temperature[table.cascade == 0]
    corners = table.temperature[np.argsort(table.cascade)[:_GRID]]
    sinks = np.union1d(np.linspace(closed[0], table.temperature[0], _GRID), corners[corners >= closed[0]])
    sources = np.union1d(np.linspace(table.temperature[-1], closed[-1], _GRID), corners[corners <= closed[-1]])
    sinks, sources = _by_heat(sinks, heat_needed(table, sinks)), _by_heat(sources, heat_spare(table, sources))
    best = (0.0, 0.0, 0.0, 0.0)
    steps = place_utilities(targets.segmented, targets.dtmin, table).steps
    for _ in range(5):
        gain, taken = _gain(case, targets, steps, sources[:, None], sinks[None, :])
        row, column = np.unravel_index(gain.argmax(), gain.shape)
        if gain[row, column] > best[0] * (1 + 1e-9):
            best = (float(gain[row, column]), float(sources[row]), float(sinks[column]), float(taken[row, column]))
        sources, sinks = (_closer(grid, int(at), table.temperature) for grid, at in ((sources, row), (sinks, column)))
    _, source, sink, duty = best
    machine = Machine("Best heat pump", "heat pump", source - half, sink + half, duty)
    work = work_of(machine, case.settings.power.carnot_fraction) if duty > 1e-6 * targets.hot_utility else None
    placed = None if work is None else place(machine, work, case, targets)
    return placed if placed and (placed.saving_per_year is None or placed.saving_per_year > 0) else None


def _by_heat(grid: Array, heat: Array) -> Array:
    """The grid with points at even steps of heat too, for where the curve is nearly flat."""
    along = np.concatenate([[0.0], np.cumsum(np.abs(np.diff(heat)))])
    return np.union1d(grid, np.interp(np.linspace(0, along[-1], _GRID), along, grid))


def _closer(grid: Array, index: int, corners: Array) -> Array:
    low, high = grid[max(index - 5, 0)], grid[min(index + 5, len(grid) - 1)]
    inside = corners[(corners >= low) & (corners <= high)][:_GRID]
    return np.union1d(np.linspace(low, high, _GRID // 2), np.append(inside, grid[index]))


def _gain(case: Case, targets: Targets, steps: tuple[Steps, Steps], source: Array, sink: Array) -> tuple[Array, Array]:
    """The gain and the heat taken in by the largest useful heat pump between each pair of shifted temperatures.

    Each end displaces the placed utilities that it reaches, the dearest first.
    """
    half = targets.dtmin / 2
    share = carnot_share(source - half, sink + half) / case.settings.power.carnot_fraction
    possible = (share < 1) & (source - half > ABSOLUTE_ZERO)
    kept = np.where(possible, 1 - share, 1.0)
    needed, spare = heat_needed(targets.table, sink), heat_spare(targets.table, source)
    delivered = np.where(possible, np.minimum(needed, spare / kept), 0.0)
    taken, work = delivered * kept, delivered * share
    if (power := power_price(case)) is None:
        return delivered - HEAT_FOR_WORK * work, taken
    gain = -work * power
    for side, heat, reached in zip(steps, (delivered, taken), (needed, spare), strict=True):
        bought, cheaper, last = sum(load for load, _ in side), 0.0, 0.0
        for load, price in side:
            gain = gain + (price - last) * np.minimum(heat, np.maximum(np.minimum(reached, bought) - cheaper, 0))
            cheaper, last = cheaper + load, price
    return gain, taken


def _ends(machine: Machine, work: float, targets: Targets) -> tuple[float, float, float]:
    """The shifted source and sink, and the heat given out. The source is a cold stream and the sink a hot one."""
    half = targets.dtmin / 2
    delivered = machine.duty + (work if machine.type == "heat pump" else -work)
    return machine.source_temperature + half, machine.sink_temperature - half, delivered


def _position(targets: Targets, low: float, high: float) -> Position:
    table = targets.table
    closed = table.temperature[table.cascade == 0]
    if low >= closed[0] - SAME_TEMPERATURE and not (low <= closed[0] + SAME_TEMPERATURE and heat_spare(table, low)):
        return "above"
    if high <= closed[-1] + SAME_TEMPERATURE and not heat_needed(table, high):
        return "below"
    return "across" if high >= closed[0] - SAME_TEMPERATURE and low <= closed[-1] + SAME_TEMPERATURE else "between"
