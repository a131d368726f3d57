"""A primal-dual interior-point method for many small problems at once, as stacked arrays.

    minimise    w . z + sum_r c_r a_r
    subject to  B z = b,   e_r(z) = a_r - s_r,   a_r >= 0,   s_r >= 0

Every limit is elastic: its excess e may be positive, at the price c. So area beyond what is installed, a broken
approach and a broken bound are all one kind of row. With the dual l of each row, and the barrier m, Newton's method is
applied to s l = m and a (c - l) = m, in the null space of the balances B:

    (H + J' D J) dz + B' y = -w - J' (l + D p),   dl = D (J dz + p)
    D = 1 / (a / (c - l) + s / l),   p = e + m / l - m / (c - l)

J holds the slopes of e, and H a positive stand-in for their curvature. There is no line search, since the problems
would not keep step, so the caller keeps the best point met. After Nocedal and Wright, Numerical Optimization, ch. 19.
"""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from ...model.arrays import Array, Mask

_FIRST_BARRIER = 2e-3
"""As a share of the largest cost: enough to lift an idle unit into use, and too little to lose the start."""
_LAST_BARRIER = 3e-7
"""A few dozen rows at their limits then cost about a hundred-thousandth of the largest cost."""
_BARRIER_FALL = 0.7
"""The share by which the barrier falls after a full step."""
_TO_BOUNDARY = 0.99
"""No a, s or dual moves by more than this share of the way to zero."""
_FIRST_DUAL = 1 / 3000
"""A penalty's dual starts at this share of it at most, even on a broken row. More would throw the first step."""
_SLACK_KEPT = 0.4
"""Each s is set to what its row truly leaves, as the rows are curved, but keeps this share of its value."""
_ROUNDING = 1e-10
"""A relative size that is only arithmetic."""


class Linearised(NamedTuple):
    """The problems at one point. Arrays go by problem, row and variable.

    The last rows are the variables' lower bounds and then their upper bounds, whose slopes are not stored.
    """

    weights: Array
    excess: Array
    prices: Array
    slopes: Array
    row_curvature: Array
    """H = J' diag(row_curvature) J + diag(own_curvature)."""
    own_curvature: Array
    longest: tuple[Array, Array]
    """The most that each variable may fall and rise in one step."""


@dataclass
class InteriorPoint:
    """Every field goes by problem first."""

    z: Array
    over: Array
    """a."""
    under: Array
    """s."""
    taken: Array
    """Each row's dual, as a share of its price."""
    barrier: Array
    free: Array
    """A basis of the null space, with columns of zeros where another problem has more freedom."""
    gap: Array
    """The least move that closes the balances."""
    inverse: Array
    """The pseudo-inverse of B."""
    balance_duals: Array

    @classmethod
    def at(
        cls, start: Array, sums: Array, totals: Array, first: Linearised, penalised: Mask, held: Mask
    ) -> "InteriorPoint":
        """`sums` z = `totals` are the balances. `penalised` rows have no real price, and `held` z never move."""
        barrier = np.full((len(start), 1), _FIRST_BARRIER)
        width = barrier / first.prices
        middle = np.hypot(first.excess, 2 * width) / 2 + width
        over = np.where(penalised, width, middle + first.excess / 2)
        under = np.where(penalised, np.maximum(np.abs(first.excess), width / _FIRST_DUAL), middle - first.excess / 2)
        across = sums.transpose(0, 2, 1)
        strengths, directions = np.linalg.eigh(across @ sums + held[:, None] * np.eye(start.shape[1]))
        loose = (strengths < _ROUNDING)[:, None]
        most = max(int(loose.sum(axis=2).max()), 1)
        weakened = directions / np.where(loose, np.inf, strengths[:, None])
        inverse = weakened @ (directions.transpose(0, 2, 1) @ across)
        gap = _times(inverse, totals - _times(sums, start))
        free = np.ascontiguousarray((directions * loose)[..., :most])
        return cls(start, over, under, over / (over + under), barrier, free, gap, inverse, np.zeros_like(totals))

    def only(self, problems: Mask) -> "InteriorPoint":
        return InteriorPoint(*(getattr(self, one.name)[problems] for one in fields(self)))

    def step(self, here: Linearised) -> None:
        barrier, over = self.barrier, self.over
        under, dual = np.maximum(over - here.excess, _SLACK_KEPT * self.under), self.taken * here.prices
        rest = here.prices - dual
        stiffness = 1 / (over / rest + under / dual)
        pull = here.excess + barrier / dual - barrier / rest
        move = self._newton(here, stiffness, dual + stiffness * pull)
        dual_move = stiffness * (np.concatenate([_times(here.slopes, move), -move, move], axis=1) + pull)
        over_move = (barrier + over * dual_move) / rest - over
        under_move = (barrier - under * dual_move) / dual - under
        length = np.minimum(_TO_BOUNDARY * _reach(over_move / over, under_move / under), 1.0)
        length = np.minimum(length, _reach(move / here.longest[0], -move / here.longest[1]))
        self.z, self.gap = self.z + length * move, (1 - length) * self.gap
        self.over, self.under = over + length * over_move, under + length * under_move
        # Each dual takes its own step, so that one at its boundary does not hold back the rest.
        dual += np.minimum(np.maximum(dual_move, -_TO_BOUNDARY * dual), _TO_BOUNDARY * rest)
        self.taken = np.minimum(np.maximum(dual / here.prices, _ROUNDING**2), 1 - _ROUNDING)
        self.barrier = np.maximum(barrier * (1 - _BARRIER_FALL * length), _LAST_BARRIER)

    def _newton(self, here: Linearised, stiffness: Array, forces: Array) -> Array:
        count, rows, size = here.slopes.shape
        stiff = here.slopes * (stiffness[:, :rows] + here.row_curvature)[..., None]
        system = here.slopes.transpose(0, 2, 1) @ stiff
        system.reshape(count, -1)[:, :: size + 1] += (
            stiffness[:, rows:-size] + stiffness[:, -size:] + here.own_curvature
        )
        gradient = here.weights + _times_left(forces[:, :rows], here.slopes) - forces[:, rows:-size] + forces[:, -size:]
        reduced = self.free.transpose(0, 2, 1) @ (system @ self.free)
        reduced.reshape(count, -1)[:, :: reduced.shape[1] + 1] += _ROUNDING
        along = _solved(reduced, -_times_left(gradient + _times(system, self.gap), self.free))
        move = self.gap + _times(self.free, along)
        self.balance_duals = -_times_left(gradient + _times(system, move), self.inverse)
        return move


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]


def _times_left(vectors: Array, matrices: Array) -> Array:
    return (vectors[:, None] @ matrices)[:, 0]


def _reach(first: Array, second: Array) -> Array:
    """For each problem, the step at which the first of these relative changes reaches -1."""
    return 1 / np.maximum(-np.minimum(first, second).min(axis=1, keepdims=True), _ROUNDING)


def _solved(systems: Array, sides: Array) -> Array:
    """A problem whose system is singular stays where it is, and does not stop the others."""
    try:
        found = np.linalg.solve(systems, sides[..., None])[..., 0]
    except np.linalg.LinAlgError:
        if len(systems) == 1:
            return np.zeros_like(sides)
        return np.concatenate([_solved(system[None], side[None]) for system, side in zip(systems, sides, strict=True)])
    return np.where(np.isfinite(found), found, 0.0)
