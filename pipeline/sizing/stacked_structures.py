"""The variables, balances and positions of many structures, padded to one size and stacked.

They are those of `structure_equations`, in z, which is each variable over its scale. Places go by structure, unit and
end. A co-current unit has its cold ends swapped, so that every unit can be read as counter-current.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...model.arrays import Array, Indices, Mask
from .structure_equations import OUTSIDE, SHARE_FLOOR, Structure

_WIDEST_BOUND = 100.0
"""Stands in for no bound, in multiples of a variable's scale."""


class Shape(NamedTuple):
    """The most that any structure in a stack has of each."""

    units: int
    variables: int
    balances: int
    place_limits: int

    @classmethod
    def of(cls, structures: Sequence[Structure]) -> "Shape":
        own = ((one.count, one.size, len(one.totals), len(one.place_limits)) for one in structures)
        return cls(*map(max, zip(*own, strict=True)))


def stacked(rows: Sequence[Array], width: int, fill: float = 0.0) -> Array:
    stack = np.full((len(rows), width), fill)
    for own, row in zip(stack, rows, strict=True):
        own[: len(row)] = row
    return stack


class Stack:
    """`parallel` marks the co-current units. A variable that only pads the stack lies between -1 and 1."""

    def __init__(self, structures: Sequence[Structure], shape: Shape, parallel: Mask) -> None:
        self.structures, self.shape, self._parallel = structures, shape, parallel
        self._counts, size = np.array([one.count for one in structures]), shape.variables
        self.scale = stacked([one.scale for one in structures], size, 1.0)
        self.start = stacked([one.start for one in structures], size) / self.scale
        self.lower = stacked([one.lower for one in structures], size, -1.0) / self.scale
        self.upper = np.minimum(stacked([one.upper for one in structures], size, 1.0) / self.scale, _WIDEST_BOUND)
        self.is_share = stacked([(~one.is_heat).astype(float) for one in structures], size) > 0
        self.padding = np.arange(size) >= np.array([[one.size] for one in structures])
        self._compile_balances()
        self._compile_positions()
        limits = stacked([np.ravel(one.place_limits) for one in structures], 3 * shape.place_limits)
        rows, self._limit, ways = limits.reshape(len(structures), shape.place_limits, 3).transpose(2, 0, 1)
        self._limited, self._way = self._place_of(np.arange(len(structures))[:, None], rows), OUTSIDE * ways

    def by_variable(self, rows: Sequence[Array]) -> Array:
        """Each structure's weights of x, as weights of z."""
        return stacked(rows, self.shape.variables) * self.scale

    def places(self, z: Array) -> Array:
        """It also sets `moves`, their slopes by z."""
        flat = z.ravel()
        steps = self._weight * flat[self._variable]
        if len(self._shared):
            share = np.maximum(flat[self._share], SHARE_FLOOR)
            steps[self._shared] = self._shared_steps = steps[self._shared] / share
            moves = self.moves.ravel()
            moves[self._by_duty] = self._weight[self._shared] / share
            moves[self._by_share] = np.bincount(self._share_term, -self._shared_steps / share)
        return self._origins + np.bincount(self._place, steps, self._origins.size).reshape(self._origins.shape)

    def place_limits(self, places: Array) -> tuple[Array, Array]:
        """How far each branch and held pipe is beyond its limit, as if in K, and the slopes of that."""
        beyond = np.where(self._way != 0, self._way * (places.ravel()[self._limited] - self._limit), -1.0)
        return beyond, self._way[..., None] * self.moves.reshape(-1, self.shape.variables)[self._limited]

    def share_curvature(self, z: Array, place_costs: Array) -> Array:
        """The size of the second slope by each share of what the places cost, as they go as 1 / share."""
        if not len(self._shared):
            return np.zeros_like(z)
        terms = place_costs.ravel()[self._place[self._shared]] * self._shared_steps
        return 2 * np.abs(np.bincount(self._share, terms, z.size)).reshape(z.shape) / np.maximum(z, SHARE_FLOOR) ** 2

    def flows(self, z: Array) -> Array:
        """By side, structure and unit: the share of the stream that passes through it."""
        padded = np.concatenate([np.maximum(z, SHARE_FLOOR), np.ones((len(z), 1))], axis=1)
        return padded[np.arange(len(z))[:, None], self._flows]

    def _compile_balances(self) -> None:
        totals = stacked([one.totals for one in self.structures], self.shape.balances)
        sums = np.zeros((*totals.shape, self.shape.variables))
        for at, one in enumerate(self.structures):
            sums[at, : len(one.totals), : one.size] = one.sums
        sums *= self.scale[:, None]
        sizes = np.abs(sums).max(axis=2)
        self.balance_sizes = np.where(sizes > 0, sizes, 1.0)
        self.sums, self.totals = sums / self.balance_sizes[..., None], totals / self.balance_sizes

    def _compile_positions(self) -> None:
        """All the structures' terms go in one list, with indices into the flattened arrays."""
        terms, (units, size, _, _) = [one.positions for one in self.structures], self.shape
        owner = np.repeat(np.arange(len(terms)), [len(one.row) for one in terms])
        row, variable, share = np.concatenate([(one.row, one.variable, one.share) for one in terms], axis=1)
        weight = np.concatenate([one.weight for one in terms])
        self._origins, self._flows = np.zeros((len(terms), units, 4)), np.full((2, len(terms), units), -1)
        for at, one in enumerate(self.structures):
            self._origins[at, : one.count] = one.positions.origins.reshape(4, -1).T
            self._flows[:, at, : one.count] = one.shares
        self._origins[self._parallel] = self._origins[self._parallel][:, [0, 1, 3, 2]]
        self._place, self._variable = self._place_of(owner, row), owner * size + variable
        self._weight = weight * self.scale.ravel()[self._variable]
        self.moves = np.zeros((len(terms), units, 4, size))
        self.moves.ravel()[self._place * size + variable] = self._weight
        self._shared = shared = np.flatnonzero(share >= 0)
        self._share, self._by_duty = (owner * size + share)[shared], (self._place * size + variable)[shared]
        self._by_share, self._share_term = np.unique((self._place * size + share)[shared], return_inverse=True)

    def _place_of(self, structure: Indices, rows: Array | Indices) -> Indices:
        end, unit = np.divmod(rows.astype(np.intp), self._counts[structure])
        swapped = self._parallel[structure, unit] & (end > 1)
        return (structure * self.shape.units + unit) * 4 + np.where(swapped, 5 - end, end)
