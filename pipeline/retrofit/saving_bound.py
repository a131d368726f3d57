"""The most that any retrofit could save: the least utilities of a heat cascade that every allowed network obeys.

    minimise    sum_u p_u Q_u
    subject to  sum_s H_s(T) + sum_u Q_u f_u(T) >= 0 at each shifted temperature T, and = 0 below them all

H_s is the heat that stream s gives above T, or less what it takes, and f_u likewise the share of utility u's load Q_u.
p is its price, or 1 for heating. Area is free, and forbidden matches and the count of changes are ignored.

The target is no such bound, for two reasons. A unit that runs closer than the least approach today may stay so, and
its streams are therefore shifted by less. And the join of two streams may move: H is linear in that move between the
points at which either end passes a T, so the programme takes any blend of those points.
"""

from collections.abc import Sequence

import numpy as np

from ...model.arrays import Array
from ..linear import minimise
from ..streams.carry import FURTHEST
from .costs_and_constraints import Rules
from .model import Bound

_BESIDE = 1e-6
"""In K. Each temperature is taken this far above and below itself, to fall on both sides of any latent heat."""
_MOST_LEVELS = 600
"""Temperatures at which the cascade is checked. Fewer than all of them still give a bound, only a looser one."""


def saving_bound(modes: Sequence[tuple[Rules, float]], indicative: bool) -> Bound | None:
    """From each mode's rules and its share of the year's hours. None if the solver fails."""
    saved = [(found, share) for rules, share in modes if (found := _most_saved(rules))]
    if len(saved) < len(modes):
        return None
    money = sum(money for (_, money), _ in saved) if modes[0][0].priced else None
    return Bound(sum(share * heat for (heat, _), share in saved), money, indicative and money is not None)


def _most_saved(rules: Rules) -> list[float] | None:
    """The heating and the money. The two need not be reached together."""
    if not rules.network.utilities:
        return [0.0, 0.0]
    network, cascade = rules.network, _Cascade(rules)
    utilities = [cascade.of_utility(one.name) for one in network.utilities]
    blends = [cascade.of_join(feed) for feed in rules.basis.curves.carry.feeds]
    heats = np.column_stack([*utilities, *blends])
    owner = np.repeat(np.arange(len(blends)), [blend.shape[1] for blend in blends])
    wholes = np.hstack([np.zeros((len(blends), len(utilities))), np.arange(len(blends))[:, None] == owner])
    surplus = sum((cascade.of_stream(one.name) for one in network.streams if one.route), np.zeros(len(heats)))
    least = np.concatenate([-surplus, np.ones(len(blends))])
    most = np.concatenate([[-surplus[0]], np.full(len(heats) - 1, np.inf), np.ones(len(blends))])
    reach = 1 + FURTHEST * bool(blends)
    upper = [
        reach * sum(s.curve.duty for s in network.streams if s.hot != one.hot and (s.soft or not one.free))
        for one in network.utilities
    ]
    loads, saved = np.array(list(network.utility_loads().values())), list[float]()
    for weights in (
        [float(one.hot) for one in network.utilities],
        [rules.basis.prices[one] for one in network.utility],
    ):
        cost = np.concatenate([weights, np.zeros(len(owner))])
        found = minimise(cost, np.vstack([heats, wholes]), least, most, [*upper, *[1.0] * len(owner)])
        if found is None:
            return None
        saved.append(max(float(loads @ weights - cost @ found.x), 0.0))
    return saved


class _Cascade:
    """Each method gives heat above each of `levels`, which run upwards from below every stream and utility."""

    def __init__(self, rules: Rules) -> None:
        self._network, self._curves, self._shifts = rules.network, rules.basis.curves, _shifts(rules)
        nodes = [self._shifted(name)[1][1:-1] for name in self._curves.nodes]
        inner = np.unique(np.concatenate(nodes).round(6))
        inner = inner[np.unique(np.linspace(0, len(inner) - 1, _MOST_LEVELS // 2).round().astype(int))]
        self.levels = np.concatenate([[-np.inf], np.column_stack([inner - _BESIDE, inner + _BESIDE]).ravel()])

    def of_stream(self, name: str) -> Array:
        """With its ends where they are today."""
        return np.diff(self._up_to(name, np.array([0.0, self._curves.served[name]])))[:, 0]

    def of_utility(self, name: str) -> Array:
        """For a kW. A stand-in is as hot or as cold as is needed."""
        utility = self._network.utility[name]
        low, high = sorted(self._shifted(name)[1][1:-1])
        above = np.clip((high - self.levels) / max(high - low, _BESIDE / 2), 0.0, 1.0)
        if utility.assumed or utility.free:
            above = np.ones_like(above) if utility.hot else np.isinf(self.levels) * 1.0
        return above if utility.hot else -above

    def of_join(self, feed: str) -> Array:
        """A column for each point of the move y, with what it adds to the heat of the feed and of its followers."""
        carry, duty = self._curves.carry, self._curves.duty[feed]
        followers = {name: gain for name, (source, gain) in carry.joins.items() if source == feed}
        passes = [self._reached(feed) - duty, *(self._reached(name) / gain for name, gain in followers.items())]
        ends = carry.room(feed, 0.0)
        moves = np.unique(np.clip(np.concatenate([*passes, ends, [0.0]]), *ends))
        added = self._up_to(feed, duty + moves) - self._up_to(feed, np.array([duty]))
        for name, gain in followers.items():
            added -= self._up_to(name, gain * moves) - self._up_to(name, np.zeros(1))
        return added

    def _shifted(self, name: str) -> tuple[Array, Array]:
        shares, temperatures = self._curves.nodes[name]
        hot = (self._network.stream.get(name) or self._network.utility[name]).hot
        return shares, temperatures + (-1 if hot else 1) * self._shifts[name]

    def _reached(self, name: str) -> Array:
        """The heat on a stream's curve at which it passes each level."""
        (shares, temperatures), way = self._shifted(name), -1 if self._network.stream[name].hot else 1
        return self._curves.duty[name] * np.interp(way * self.levels, way * temperatures, shares)

    def _up_to(self, name: str, heats: Array) -> Array:
        """By level and heat. The difference between two heats is what the stream has above the level between them."""
        reached = self._reached(name)[:, None]
        return np.minimum(heats, reached) if self._network.stream[name].hot else -np.maximum(heats, reached)


def _shifts(rules: Rules) -> dict[str, float]:
    """For each side, so that no two add up to more than the approach of any unit that could stand between them."""
    network, half = rules.network, rules.approach / 2
    shifts = dict.fromkeys((*network.stream, *network.utility), half)
    for unit in network.exchangers:
        if (approach := rules.spec(unit).approach) is None:
            continue
        # A repiped unit takes its own approach to another stream, so then either side alone must allow for it.
        travels = rules.allows("repipe") and network.role(unit) == "exchanger" and unit.name not in rules.untouchable
        for side in (unit.hot, unit.cold):
            shifts[side] = min(shifts[side], approach - half if travels else approach / 2)
    return shifts
