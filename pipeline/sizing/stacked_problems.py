"""The least-cost problem of `least_cost_nlp` for a stack of structures, as the rows of `interior_point`.

Each unit has a row for its area, priced at what a m2 more costs a year, and one for its approach at each point. Then
come the limits on the project, those on branches and held pipes, and the bounds. Costs are shares of `money`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...model.arrays import Array, Mask
from .coarse_costs import AreaCosts
from .coarse_units import CoarseUnits, UnitTable
from .interior_point import InteriorPoint, Linearised
from .least_cost_nlp import COST_SCALE, MOVE_COST
from .purchase_plan import LAW_ROUNDING
from .stacked_structures import Shape, Stack
from .structure_equations import SHARE_FLOOR, Structure

_KELVIN_PRICE = 1.0
"""What a K of broken approach costs, as a share of the largest cost: far more than any could save."""
_LIMIT_PRICE = 30.0
"""Likewise a bound, a fixed area or a limit on the project, for each time that its own size is exceeded."""
_LEAST_PRICE = 1e-12
"""For a unit whose area is not counted, as a row needs some price."""
_EASE = 0.02
"""Approaches are eased by this many K, so that a unit which no duty can move is inside its limit."""
_AREA_EASE = 1e-3
"""Likewise areas, by this share."""
_BOUND_EASE = 1e-5
"""Likewise bounds."""
_AREA_AS_KELVIN, _BOUND_AS_KELVIN = 100.0, 1000.0
"""In judging a point, 1 % over a fixed area or a limit on the project counts as 1 K, and over a bound as 10."""
_AREA_CURVATURE = 0.4
"""Stands for the cross terms of duty and difference in an area's second slopes, which are not positive."""
_SHARE_FALL, _LEAST_SHARE_RISE = 0.5, 0.15
"""Temperatures go as 1 / share, so in a step a share may only halve, and only double or rise by the second figure."""
_PINCHED = 0.5
"""A unit within this many K of its least approach is held by it."""
_SWITCHED_OFF = 0.03
"""Such a unit is better bypassed if it has less than this share of its greatest duty."""


class Problem(NamedTuple):
    """A structure, the weight of each of its variables, and the capital that its changes cost whatever the areas."""

    structure: Structure
    weights: Array
    structural_cost: float = 0.0
    idle: frozenset[str] = frozenset()
    """Units that start bypassed."""


class _Limit(NamedTuple):
    """A limit on the project, over its own size."""

    excess: Array
    slopes: Array
    by_area: Array | float = 0.0
    through_areas: Array | float = 0.0
    """That part of the slopes."""


class Problems:
    """After `at`, `cost` and `breach` are each problem's annual cost and its worst broken limit, as if in K."""

    def __init__(self, problems: Sequence[Problem], shape: Shape, coarse: CoarseUnits, table: Array) -> None:
        structures = [one.structure for one in problems]
        self.problems, self.basis, self._coarse, self._table = problems, structures[0].basis, coarse, table
        self.units = units = UnitTable.of(table)
        self.stack = stack = Stack(structures, shape, units.parallel > 0)
        self._costs, self._rigid = AreaCosts(units), (units.may_grow == 0) & (units.fouling + units.hot_film > 0)
        self._weights = stack.by_variable([one.weights for one in problems])
        self._prices = stack.by_variable([one.prices for one in structures])
        self._structural = np.array([one.structural_cost for one in problems])
        doubled = self.basis.annuity * self._costs.of(units.installed, 0 * units.installed)[0]
        largest = np.concatenate([np.abs(self._weights), doubled], axis=1).max(axis=1, keepdims=True)
        self.money = np.where(largest > 0, largest, 1.0)
        """The largest cost: of a heater or cooler with its whole stream's duty, or of doubling a unit's area."""
        sizes = np.where(stack.is_share, 1.0, stack.scale / stack.scale.max(axis=1, keepdims=True))
        self._pull = 2 * COST_SCALE * MOVE_COST * sizes
        self._has_approach = np.isfinite(units.approach)
        self._approach = np.where(self._has_approach, units.approach, 1.0)
        self.bypassed = np.zeros_like(self._rigid)
        for own, one in zip(self.bypassed, problems, strict=True):
            own[[one.structure.place[name] for name in one.idle]] = True
        self._ceiling = None
        if weights := self.basis.heat_ceiling:
            most = np.array([self.basis.ceiling_for(one.network) for one in structures])
            self._ceiling = stack.by_variable([one.weights(weights) for one in structures]), most

    def only(self, kept: Mask) -> "Problems":
        problems = [one for one, keep in zip(self.problems, kept.tolist(), strict=True) if keep]
        fewer = Problems(problems, self.stack.shape, self._coarse, self._table[kept])
        fewer.bypassed = self.bypassed[kept]
        return fewer

    def started(self) -> tuple[InteriorPoint, Linearised]:
        stack, here = self.stack, self.at(None, 0.0)
        penalised = np.ones(here.excess.shape, dtype=bool)
        penalised[self._area_rows] = self._rigid
        return InteriorPoint.at(stack.start, stack.sums, stack.totals, here, penalised, stack.padding), here

    def at(self, solver: InteriorPoint | None, firmness: float) -> Linearised:
        """At the solver's point, or else at the start. `firmness`, up to 1, sharpens the fixed costs."""
        stack, units, z = self.stack, self.units, solver.z if solver else self.stack.start
        (count, size), places = z.shape, stack.places(z)
        coarse = self._coarse.at(units, places, stack.flows(z), np.maximum(self._approach / 2, _EASE))
        width, each = stack.shape.units, len(coarse.differences) + 1
        rows, checked = width * each, self._has_approach & ~self.bypassed
        self._area_rows = np.s_[:, :rows:each]
        per_duty = coarse.resistance * stack.scale[:, :width] * ~self.bypassed
        load = per_duty * z[:, :width]
        self.area = load * coarse.inverse_mean
        self._tight = self._approach - _EASE - coarse.differences
        self._local = np.empty((count, width, each, 4))
        self._local[:, :, 0] = (load * coarse.inverse_mean_slopes).transpose(1, 2, 0)
        self._local[:, :, 1:] = (-coarse.difference_slopes * checked).transpose(2, 3, 1, 0)
        slopes = self._local @ stack.moves
        diagonal = np.arange(width)
        slopes[:, diagonal, 0, diagonal] += per_duty * coarse.inverse_mean

        over = np.where(per_duty > 0, self.area - (1 + _AREA_EASE) * units.installed, -1.0)
        added, taken = np.maximum(over, 0.0), solver.taken[self._area_rows] if solver else 0.5
        bought = solver.over[self._area_rows] if solver else added + self._costs.first_onset
        margin = self._costs.of(bought, coarse.transfer_units, firmness)[1]
        capital = self._costs.of(added, coarse.transfer_units)[0].sum(axis=1)
        limits = self._limits(z, self._structural + capital, added, margin, taken * ~self._rigid, slopes[:, :, 0])
        area_prices = self.basis.annuity * margin / self.money
        weights = self._weights / self.money + self._pull * (z - stack.start)
        for at, limit in enumerate(limits if solver else ()):
            # The limit's dual is charged on each area row, which then has the right stiffness, and not a second time.
            dual = _LIMIT_PRICE * solver.taken[:, rows + at, None] if solver else 0.0
            area_prices, weights = area_prices + dual * limit.by_area, weights - dual * limit.through_areas
        sizes = np.maximum(units.installed, LAW_ROUNDING)
        area_prices = np.where(self._rigid, _LIMIT_PRICE / sizes, area_prices + _LEAST_PRICE)

        beyond, beyond_slopes = stack.place_limits(places)
        project = np.array([one.excess for one in limits]).reshape(-1, count).T
        bounds = np.concatenate([stack.lower - z, z - stack.upper], axis=1) - _BOUND_EASE
        bounds[:, size : size + width] += stack.upper[:, :width] * self.bypassed
        tight = np.where(checked, self._tight, -1.0)
        excess = np.concatenate([_by_unit(over, tight), project, beyond - _EASE, bounds], axis=1)
        prices = np.full_like(excess, _KELVIN_PRICE)
        prices[self._area_rows] = area_prices
        prices[:, rows : rows + len(limits)] = prices[:, -2 * size :] = _LIMIT_PRICE
        dual, curvature = taken * area_prices, np.zeros((count, excess.shape[1] - 2 * size))
        by_area = _AREA_CURVATURE * dual / np.maximum(self.area, LAW_ROUNDING)
        curvature[:, :rows] = _by_unit(by_area, dual * np.maximum(load, 0.0) * coarse.curvature)
        bend = self._pull + (stack.share_curvature(z, self._place_costs(solver.taken * prices)) if solver else 0.0)
        falls = np.where(stack.is_share, _SHARE_FALL * np.maximum(z, SHARE_FLOOR), np.inf)
        rises = np.where(stack.is_share, np.maximum(z, _LEAST_SHARE_RISE), np.inf)

        unbalanced = np.abs((stack.sums @ z[..., None])[..., 0] - stack.totals)
        breaches = _AREA_AS_KELVIN * np.concatenate([added * self._rigid / sizes, project], axis=1), tight.max(axis=0)
        breaches += _BOUND_AS_KELVIN * np.concatenate([bounds, unbalanced], axis=1), beyond - _EASE
        self.breach = np.concatenate(breaches, axis=1).max(axis=1)
        self.cost = (self._weights * z).sum(axis=1) + self.basis.annuity * capital
        all_slopes = [slopes.reshape(count, rows, size), *(one.slopes[:, None] for one in limits), beyond_slopes]
        return Linearised(weights, excess, prices, np.concatenate(all_slopes, axis=1), curvature, bend, (falls, rises))

    def pinched(self) -> Mask:
        """The units that are at their least approach, or would break it if they were not bypassed."""
        return self._has_approach & (self._tight.max(axis=0) > -_PINCHED)

    def set_bypasses(self, z: Array) -> None:
        """Switch off each existing unit that is down to nothing and still in the way, and on each that has room."""
        width = self.stack.shape.units
        spent = (z[:, :width] < _SWITCHED_OFF) & ~self._costs.new & (self.stack.lower[:, :width] == 0)
        self.bypassed = self.pinched() & (self.bypassed | spent)

    def marginals(self, solver: InteriorPoint, here: Linearised) -> tuple[Array, Array]:
        """In money: the cost of a kW more on each balance, and of a shift in each unit's hot and cold places."""
        places = self._place_costs(solver.taken * here.prices) * self.money[..., None]
        shifts = places[..., ::2] + places[..., 1::2]
        return solver.balance_duals * self.money / self.stack.balance_sizes, shifts

    def _place_costs(self, duals: Array) -> Array:
        count, units, each, _ = self._local.shape
        return (duals[:, : units * each].reshape(count, units, 1, each) @ self._local)[:, :, 0]

    def _limits(
        self, z: Array, capital: Array, added: Array, margin: Array, growing: Array, slopes: Array
    ) -> list[_Limit]:
        """`growing` is how far each unit has started to grow, from 0 to 1, and `slopes` are those of the areas."""
        basis, limits = self.basis, list[_Limit]()

        def limit(excess: Array, size: float, by_area: Array, direct: Array | float = 0.0) -> None:
            size = max(size, 1.0)
            through = ((growing * by_area)[:, None] @ slopes)[:, 0] / size
            limits.append(_Limit(excess / size, through + direct / size, by_area / size, through))

        if basis.budget is not None:
            limit(capital - basis.budget, basis.budget, margin)
        if basis.area_cap is not None:
            limit((added * ~self._rigid).sum(axis=1) - basis.area_cap, basis.area_cap, np.ones_like(added))
        if basis.payback is not None:
            earned = basis.payback * (basis.utility_cost - (self._prices * z).sum(axis=1))
            size = COST_SCALE * basis.payback * abs(basis.utility_cost)
            limit(capital - earned, size, margin, basis.payback * self._prices)
        if self._ceiling:
            weights, most = self._ceiling
            sizes = np.maximum(weights.max(axis=1), 1.0)
            limits.append(_Limit(((weights * z).sum(axis=1) - most) / sizes - _BOUND_EASE, weights / sizes[:, None]))
        return limits


def _by_unit(area: Array, points: Array) -> Array:
    """One list of rows for each structure: a unit's area, and then its points."""
    return np.concatenate([area[None], points]).transpose(1, 2, 0).reshape(len(area), -1)
