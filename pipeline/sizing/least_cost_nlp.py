"""The duties, shares and areas of least annual cost for one structure, by sequential quadratic programming.

    minimise  w . x + a (C + sum_i b_i [(dA_i + r)^n_i - r^n_i]) + e |x - x_0|^2,   x = x_start + N z

x holds the duties and shares, and w their prices. N spans the null space of the balances, so any z keeps them and
SLSQP sees only inequalities. a is the capital recovery factor, dA_i the area bought for unit i, and b dA^n its cost
law, rounded off by r. C holds the fixed costs, which are not smooth: they are settled outside, by trying each unit
that grows at its present size. e is a slight pull to the structure's first point x_0, if it has existing units.

Where units are built in shells, their counts are variables too, as real numbers at first. Every point is priced with
the cheapest whole `construction` that serves it, and then each unit is tried with other counts and other methods.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Array, Mask
from .construction import cheapest
from .descent import Evaluation, descend
from .model import Purchase, Sized
from .purchase_plan import Plan, PlanTerms
from .purchase_search import (
    APPROACH_TOLERANCE,
    AREA_TOLERANCE,
    ESTIMATE_EASING,
    FULL_PRECISION,
    FULL_STEPS,
    NO_AREA,
    PurchaseSearch,
)
from .structure_equations import ZERO_DUTY, State, Structure

EASE = 1e-6
"""Each limit is eased by this, so that one which no variable can move is not broken by rounding."""
MOVE_COST = 2e-4
"""Of equally cheap answers, this picks the nearest to the start, so that no duty moves for nothing."""
_ROUNDING = 1e-9
"""A relative difference that is only arithmetic."""
_BALANCE_TOLERANCE = 1e-6
"""The share of its scale by which a balance or a lower bound may be out."""
_CEILING_TOLERANCE = 1e-5
"""The share of the largest duty by which an answer may pass the objective's ceiling."""
_CEILING_EASE = 1e-8
"""The solver's own ceiling is eased by less. It is often an optimum itself, which leaves no interior."""
MONEY_BACK_OFF = 1e-5
"""The solver aims this share inside a budget or payback, so that its answer is strictly within."""
AREA_BACK_OFF = 1e-4
"""Likewise for a cap on added area, by more than AREA_TOLERANCE."""
MOST_GROWTH_SCALE = 4
"""Areas are scaled by at most this many times the installed one, as a start near a pinch needs a vast area."""
COST_SCALE = 0.1
"""SLSQP wants numbers near one. A typical change is this share of the largest cost."""
PER_KELVIN = 0.1
"""For the same reason, approaches are counted in tens of K."""


@dataclass(frozen=True, eq=False)
class Objective:
    """What to minimise: the weighted duties, plus the year's share of the capital."""

    weights: Array
    ceiling: tuple[Array, float] | None = None
    """Weights of the duties, and the most that their sum may be."""


class Sizer(PurchaseSearch):
    """Sizes one structure. `structural_cost` is the capital that its structural changes cost, whatever the areas."""

    def __init__(self, structure: Structure, structural_cost: float = 0.0, objective: Objective | None = None) -> None:
        self.structure, self.structural_cost, self.objective = (
            structure,
            structural_cost,
            objective or Objective(structure.prices),
        )
        specs = structure.specs
        super().__init__(structure.basis, specs)
        keeps_f = np.array([bool(one.shell_rule and one.shell_rule.least_correction) for one in specs])
        self.rigid = bool((self._existing & (np.isfinite(self._largest) | keeps_f)).any())
        """Some area is limited, so the bound at unlimited area may be out of reach."""
        held = structure.lower == structure.upper
        rows = np.vstack([structure.sums * structure.scale, np.eye(structure.size)[held]])
        sizes = np.abs(rows).max(axis=1)
        self._rows, self._totals = (
            rows / sizes[:, None],
            np.append(structure.totals, (structure.lower / structure.scale)[held]) / sizes,
        )
        _, strengths, directions = np.linalg.svd(self._rows)
        self.free = structure.scale[:, None] * directions[int((strengths > _ROUNDING).sum()) :].T

    def balanced(self, x: Array) -> Array:
        """The nearest point that closes the balances. Sizing moves only along them, so it must start from one."""
        gaps = self._totals - self._rows @ (x / self.structure.scale)
        if np.abs(gaps).max() < _ROUNDING:
            return x
        return x + self.structure.scale * np.linalg.lstsq(self._rows, gaps, rcond=_ROUNDING)[0]

    def priced(self, x: Array, tolerance: float = 1.0) -> tuple[float, float, Array] | None:
        """The objective's value, the capital and the area added to each unit. None where a limit is broken."""
        structure, basis, state = self.structure, self.structure.basis, self.structure.at(x)
        if state.slack.min(initial=0.0) < -APPROACH_TOLERANCE * tolerance:
            return None
        if ((x - structure.lower) / structure.scale).min() < -_BALANCE_TOLERANCE * tolerance:
            return None
        if ((x - structure.most_duty) / structure.scale).max() > _BALANCE_TOLERANCE * tolerance:
            return None
        if (
            np.abs(structure.sums @ x - structure.totals)
            > _BALANCE_TOLERANCE * (np.abs(structure.sums) @ structure.scale)
        ).any():
            return None
        spare = 1 + AREA_TOLERANCE * tolerance
        if ((state.area > spare * self._largest + NO_AREA) & ~self._choosy).any():
            return None
        if state.needs and (state.needs.out_of_reach & ~self._choosy).any():
            return None
        added, built = self._lacking(x, state, tolerance)
        costs = self._fixed + self._per_area * added**self._exponent
        for unit, purchase in self._chosen(state, built, tolerance).items():
            if purchase is None:
                return None
            added[unit], costs[unit] = purchase.added, purchase.cost
        capital = self.structural_cost + float(costs @ built)
        saving = basis.utility_cost - float(structure.prices @ x)
        limits = [(capital, basis.budget), (added.sum(), basis.area_cap)]
        limits.append((capital, None if basis.payback is None else basis.payback * max(saving, 0.0)))
        if self.objective.ceiling:
            limits.append(
                (self.objective.ceiling[0] @ x - _CEILING_TOLERANCE * structure.scale.max(), self.objective.ceiling[1])
            )
        if any(most is not None and value > most * (1 + _ROUNDING * tolerance**2) for value, most in limits):
            return None
        return float(self.objective.weights @ x) + basis.annuity * capital, capital, added

    def _lacking(self, x: Array, state: State, tolerance: float = 1.0) -> tuple[Array, Mask]:
        """The area that each unit lacks as it is arranged today, and the units that need any work."""
        count, spare = self.structure.count, 1 + AREA_TOLERANCE * tolerance
        added = np.where(state.area > spare * self._installed + NO_AREA, state.area - self._installed, 0.0)
        return added, (added > 0) | (self._new & (x[:count] > ZERO_DUTY * self.structure.scale[:count]))

    def _chosen(self, state: State, built: Mask, tolerance: float = 1.0) -> dict[int, Purchase | None]:
        """The cheapest construction of each of these units that has a choice."""
        return {
            unit: state.needs and cheapest(self.structure.specs[unit], state.needs.of(unit), AREA_TOLERANCE * tolerance)
            for unit in np.flatnonzero(built & self._choosy).tolist()
        }

    def _plan(self, x: Array, first: bool = False) -> Plan:
        """What is bought at a point. In the `first` plan every unit may grow, and take any number of shells."""
        if first and not self._choosy.any():
            return Plan(self.growable, {}, relaxed=True)
        state = self.structure.at(x)
        added, built = self._lacking(x, state)
        chosen = self._chosen(state, built | self._new, ESTIMATE_EASING if first else 1.0)
        bought = {unit: purchase for unit, purchase in chosen.items() if purchase}
        return Plan(self.growable & (first | (added > 0)), bought, relaxed=first)

    def sized(self, x: Array) -> Sized | None:
        if (found := self.priced(x)) is None:
            return None
        structure, (_, capital, added) = self.structure, found
        network, cost = structure.network_at(x), float(structure.prices @ x)
        state = structure.at(x)
        built = self._lacking(x, state)[1]
        chosen, costs = self._chosen(state, built), self._fixed + self._per_area * added**self._exponent
        bought = {
            unit: chosen.get(unit) or Purchase("area", float(added[unit]), float(costs[unit]))
            for unit in np.flatnonzero(built).tolist()
        }
        units = tuple(
            spec.built(bought.get(index)).fitted(unit)
            for index, (unit, spec) in enumerate(zip(network.exchangers, structure.specs, strict=True))
        )
        return Sized(
            replace(network, exchangers=units),
            float(structure.heating @ np.where(x > ZERO_DUTY * structure.scale, x, 0.0)),
            cost,
            capital,
            cost + structure.basis.annuity * capital,
            {units[unit].name: one.added for unit, one in bought.items() if one.added > 0 or one.method == "inserts"},
            structure.idle,
            purchases={units[unit].name: one for unit, one in bought.items()},
        )

    def best(self, x: Array, steps: int = FULL_STEPS, precision: float = FULL_PRECISION) -> Sized | None:
        return self.sized(self._best_point(self.balanced(x), steps, precision))

    def _area(self, x: Array) -> Array:
        return self.structure.at(x).area

    def _least_slack(self, x: Array) -> float:
        return float(self.structure.at(x).slack.min(initial=0.0))

    def _solve(self, x: Array, plan: Plan, steps: int, precision: float) -> Array:
        """One smooth problem. Its variables are moves that keep the balances, the area added, and counts of shells."""
        structure, basis, objective, free = self.structure, self.structure.basis, self.objective, self.free
        if not (moves := free.shape[1]):
            return x
        terms = PlanTerms(structure.specs, plan, self._new)
        growing, installed = terms.growing, terms.installed
        grown, state = np.flatnonzero(growing), structure.at(x)
        sizes = np.maximum(np.maximum(installed, np.minimum(state.area, MOST_GROWTH_SCALE * installed)), 1.0)
        extra = np.zeros((structure.count, moves + len(grown) + len(terms.start)))
        extra[grown, moves + np.arange(len(grown))] = sizes[grown]
        free = np.hstack([free, np.zeros((structure.size, extra.shape[1] - moves))])
        fixed = self.structural_cost + terms.lump + float(terms.fixed @ (self._new | (growing & (not plan.relaxed))))
        capped = np.isfinite(self._largest) & (self._new | growing)
        money = float(np.abs(objective.weights * structure.scale).max()) + basis.annuity * float(terms.per_area @ sizes)
        money = COST_SCALE * money or 1.0
        move_cost = MOVE_COST * bool(self._existing.any()) * structure.scale / structure.scale.max()
        floors = (x - structure.lower) / structure.scale + _ROUNDING, free / structure.scale[:, None]
        bounded = structure.most_duty < np.inf

        def evaluate(z: Array) -> Evaluation:
            point = x + free @ z
            state = structure.at(point)
            area, area_slopes, own_limits = terms.areas(state, z, free)
            added = np.maximum(self._new * area + extra @ z, 0.0)
            added_slopes = self._new[:, None] * area_slopes + extra
            own_limits += terms.size_limits(z, added, added_slopes)
            if terms.plated:
                added, added_slopes = added / terms.gain, added_slopes / terms.gain[:, None]
            capital, capital_slopes, rounded_off = terms.capital(z, added, added_slopes)
            capital += fixed
            room = (installed + extra @ z - area) / sizes + EASE
            near = structure.tightest(state.slack)
            limits = [
                (floors[0] + floors[1] @ z, floors[1]),
                (PER_KELVIN * (state.slack[near] + EASE), PER_KELVIN * state.slack_slopes[near] @ free),
                (room[self._existing], ((extra - area_slopes) / sizes[:, None])[self._existing]),
                (z[moves : moves + len(grown)], np.eye(len(grown), len(z), moves)),
                *own_limits,
            ]
            if bounded.any():
                limits.append((((structure.most_duty - point) / structure.scale)[bounded], -floors[1][bounded]))
            if capped.any():
                largest = (installed + terms.gain * (self._largest - installed))[capped]
                limits.append((1 + EASE - area[capped] / largest, -area_slopes[capped] / largest[:, None]))
            # Rounding the law off makes it a little cheap, which a limit on the capital must allow for.
            spent = capital + float(rounded_off @ (self._new | growing))
            for margin, slopes, size in self._caps(point, spent, capital_slopes, added, added_slopes, free):
                limits.append((np.array([margin / size]), slopes[None] / size))
            shift = (point - structure.start) / structure.scale
            value = float(objective.weights @ (point - x) + basis.annuity * capital) / money + float(
                move_cost @ shift**2
            )
            slopes = (objective.weights @ free + basis.annuity * capital_slopes) / money + (
                2 * move_cost * shift
            ) @ floors[1]
            return Evaluation(value, slopes, np.concatenate([m for m, _ in limits]), np.vstack([s for _, s in limits]))

        start = np.concatenate([np.zeros(moves + len(grown)), terms.start])
        start[moves : moves + len(grown)] = (np.maximum(terms.areas(state, start, free)[0] - installed, 0) / sizes)[
            grown
        ]
        end = descend(evaluate, start, steps, precision)
        return x + free @ end if np.isfinite(end).all() else x

    def _caps(
        self, x: Array, capital: float, capital_slopes: Array, added: Array, added_slopes: Array, free: Array
    ) -> list[tuple[float, Array, float]]:
        """The margin, its slopes and a typical size, for each limit on the project as a whole."""
        structure, basis, caps = self.structure, self.structure.basis, []
        if basis.budget is not None:
            caps.append((basis.budget * (1 - MONEY_BACK_OFF) - capital, -capital_slopes, max(basis.budget, 1.0)))
        if basis.area_cap is not None:
            caps.append(
                (
                    basis.area_cap * (1 - AREA_BACK_OFF) - added.sum(),
                    -added_slopes.sum(axis=0),
                    max(basis.area_cap, 1.0),
                )
            )
        if basis.payback is not None:
            earned = basis.payback * (1 - MONEY_BACK_OFF) * (basis.utility_cost - structure.prices @ x)
            slopes = -basis.payback * structure.prices @ free - capital_slopes
            caps.append((earned - capital, slopes, max(COST_SCALE * basis.payback * abs(basis.utility_cost), 1.0)))
        if self.objective.ceiling:
            weights, most = self.objective.ceiling
            size = float(np.abs(weights * structure.scale).max()) or 1.0
            caps.append((most + _CEILING_EASE * size - weights @ x, -weights @ free, size))
        return caps
