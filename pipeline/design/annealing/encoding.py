"""A design basis and its networks as records, and records as networks again."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ....model.route import Branch, Route, Split, units_on
from ...exchanger.resistance import Film
from ...sizing.model import DesignBasis
from ...sizing.structure_equations import LEAST_SHARE
from ...streams.model import Exchanger, Network
from ..buildable import LeastDuty
from .records import KNOT, LAST_RESORTS, MATCH, NEW_BRANCH, NEW_STAGE, NONE, SAME_BRANCH, SIDE, STREAM, Records

_UNITS_A_STREAM = 4
"""Room for this many. A cheap network has one or two."""
_CLOSEST = 0.01
"""In K. No unit comes closer, even where any approach is allowed, since the sizing works out no area below this."""
_APPROACH_ROUNDING = 1e-5
"""In K. A network that a solver left at its limits is feasible."""
_BALANCE_ROUNDING = 1e-5
"""The share of its duty by which such a network may leave a stream open."""
_SAME_KNOT = 1e-9
"""Knots within this share of a stream's duty are one."""
_TYPICAL_DIFFERENCE = 20.0
"""In K, for a first idea of what a unit costs."""
_LAST_RESORT = 30.0
"""A stream that no utility can serve alone starts on an imaginary one, this many times dearer than anything real."""
_TOKEN = 1e-6
"""Letting heat go costs this share of a typical unit, so that a stream does it in one place."""
_SHARE_ROUNDING = 1e-3
"""A branch that is too narrow may stay so, but not get narrower than by this share of itself at the start."""
_AT_TARGET = 1e-7
"""A stage whose branches have no more than this share of flow to spare ends at the target, whatever their weights."""
_LEAST_WEIGHT = 1e-9
"""That of a branch that ends at the stream's target, and so has no flow to spare."""


@dataclass(frozen=True, eq=False)
class Encoded:
    """One network."""

    sides: Records
    streams: Records

    @property
    def cost(self) -> float:
        """For a year, once it has been annealed."""
        return float(self.sides["cost"].sum())

    @property
    def rank(self) -> float:
        """The cost less its last digits, so that a processor's rounding does not settle a tie."""
        return float(f"{self.cost:.9g}")

    @property
    def matches(self) -> bytes:
        """What networks share if their units join the same streams, in whatever order."""
        pairs = self.sides["stream"].reshape(-1, 2)[self.sides["duty"][::2] > 0]
        return pairs[np.lexsort(pairs.T)].tobytes()


@dataclass(frozen=True)
class Fines:
    """What a search counts against a network for a year, beyond its cost."""

    least_duty: LeastDuty
    too_small: float = np.inf
    """For each unit under its least duty."""
    branch: float = 0.0
    """For each branch beside another."""


class Encoding:
    """`h` has the film coefficient of each stream and utility. With `loads`, every utility is held at its own."""

    def __init__(
        self,
        basis: DesignBasis,
        h: Mapping[str, float],
        allowed: Callable[[str, str], bool],
        fines: Fines,
        loads: Mapping[str, float] | None = None,
    ) -> None:
        self.network = network = basis.network
        self.names = [one.name for one in (*network.streams, *network.utilities)]
        self.count = len(network.streams if loads is None else self.names)
        """Of the streams that must balance."""
        size = len(self.names) + LAST_RESORTS
        self.streams, self.matches = np.zeros(size, STREAM), np.zeros((size, size), MATCH)
        self.knots, self._least_duty = self._curves(h, loads or {}), fines.least_duty
        hot = self.streams["hot"][:-LAST_RESORTS].astype(bool)
        for i, j in product(np.flatnonzero(hot).tolist(), np.flatnonzero(~hot).tolist()):
            if min(i, j) < len(network.streams) and allowed(self.names[i], self.names[j]):
                self._allow(basis, i, j)
        self.typical_cost, self.dearest = self._typical_cost(), float(np.abs(self.matches["price"]).max())
        self.matches["fixed"] = np.maximum(self.matches["fixed"], _TOKEN * self.typical_cost)
        self.matches["too_small"], self.matches["branch"] = fines.too_small, fines.branch
        self._first = [self._alone(index) for index in range(self.count if loads is None else 0)]

    def _curves(self, h: Mapping[str, float], loads: Mapping[str, float]) -> Records:
        network, parts = self.network, list[tuple[bool, np.ndarray, np.ndarray, Film]]()
        for one in network.streams:
            film = network.film(Exchanger("", one.name, one.name, 0.0), one.hot, h[one.name])
            heat = np.union1d(one.curve.heat, [step for step in film.steps if 0 < step < one.curve.duty])
            heat = heat[np.append(np.diff(heat) > _SAME_KNOT * one.curve.duty, True)]
            parts.append((one.hot, heat, np.interp(heat, one.curve.heat, one.curve.temperature), film))
        whole = np.array([0.0, 1.0])
        for utility in network.utilities:
            ends = np.array([utility.supply_temperature, utility.target_temperature])
            parts.append((utility.hot, whole * loads.get(utility.name, 1.0), ends, Film((), (1 / h[utility.name],))))
        beyond = 1 + max(float(np.abs(temperature).max()) for _, _, temperature, _ in parts)
        parts += [(way > 0, whole, np.full(2, way * beyond), Film((), (1.0,))) for way in (1, -1)]
        knots, first = np.zeros(sum(len(heat) for _, heat, _, _ in parts), KNOT), 0
        for stream, (hot, heat, temperature, film) in zip(self.streams, parts, strict=True):
            own = knots[first : first + len(heat)]
            own["heat"], own["temperature"] = heat, temperature
            own["slope"][:-1] = np.diff(temperature) / np.diff(heat)
            own["resistance"][:-1] = film.at((heat[1:] + heat[:-1]) / 2)
            stream["hot"], stream["duty"], stream["flow_exponent"] = hot, heat[-1], film.exponent
            stream["first_knot"], stream["last_knot"] = first, first + len(heat) - 1
            first += len(heat)
        self.streams["process"][: self.count], self.streams["least_share"], self.streams["head"] = 1, LEAST_SHARE, NONE
        self.streams["whole_range"][len(network.streams) :] = 1
        return knots

    def _allow(self, basis: DesignBasis, i: int, j: int) -> None:
        hot, cold = self.names[i], self.names[j]
        spec, match = basis.spec(Exchanger("", hot, cold, 0.0)), self.matches[i, j]
        match["approach"] = max(spec.approach or 0.0, _CLOSEST) - _APPROACH_ROUNDING
        supplies = self.knots["temperature"][self.streams["first_knot"][[i, j]]]
        match["allowed"] = supplies[0] - supplies[1] > match["approach"]
        match["least_duty"] = self._least_duty(hot, cold)
        match["price"], match["exponent"] = basis.prices.get(hot, 0.0) + basis.prices.get(cold, 0.0), 1.0
        if law := spec.law:
            match["fixed"], match["exponent"] = basis.annuity * law.fixed, law.exponent
            match["per_area"] = basis.annuity * law.per_area if spec.u else 0.0
        self.matches[j, i] = match

    def _typical_cost(self) -> float:
        """The yearly charge on a unit that takes a whole stream, at the median."""
        streams, terms = self.streams[: self.count], self.matches[: self.count]
        area = streams["duty"] * 2 * self.knots["resistance"][streams["first_knot"]] / _TYPICAL_DIFFERENCE
        costs = (terms["fixed"] + terms["per_area"] * area[:, None] ** terms["exponent"]).max(axis=1)
        return float(np.median(costs)) or float(np.median(streams["duty"] * np.abs(terms["price"]).max())) or 1.0

    def _alone(self, index: int) -> int:
        """The cheapest utility that can take this stream all the way."""
        stream, terms = self.streams[index], self.matches[index]
        own, way = self.knots[stream["first_knot"] : stream["last_knot"] + 1], 1 if stream["hot"] else -1

        def serves(other: int) -> bool:
            supply, target = self.knots["temperature"][self.streams["first_knot"][other] :][:2]
            theirs = target + (supply - target) * own["heat"] / stream["duty"]
            return terms["allowed"][other] and (way * (own["temperature"] - theirs)).min() > terms["approach"][other]

        if able := [other for other in range(self.count, len(self.names)) if serves(other)]:
            return min(able, key=lambda other: terms["price"][other])
        other = len(self.names) + int(stream["hot"])
        match = terms[other]
        match["allowed"], match["approach"], match["exponent"], match["fixed"] = 1, 0.0, 1.0, self.typical_cost
        match["price"] = _LAST_RESORT * (np.abs(terms["price"]).max() + self.typical_cost / stream["duty"])
        self.matches[other, index] = match
        return other

    def on_utilities(self) -> Encoded:
        """Each stream with one heater or cooler."""
        found = self._empty(0)
        for index, other in enumerate(self._first):
            side = 2 * index + (not self.streams["hot"][index])
            found.sides["stream"][[side, side ^ 1]] = index, other
            found.sides["duty"][[side, side ^ 1]] = self.streams["duty"][index]
            found.streams["head"][index], found.streams["count"][index] = side, 1
        return found

    def encoded(self, network: Network) -> Encoded | None:
        """None if it has other utilities, or streams whose ends have moved. A bypass is closed."""
        index = {name: at for at, name in enumerate(self.names)}
        if any(unit.hot not in index or unit.cold not in index for unit in network.exchangers):
            return None
        found, first = self._empty(len(network.exchangers)), {name: 2 * at for at, name in enumerate(network.duties)}
        for unit in network.exchangers:
            own = found.sides[first[unit.name] :][:2]
            own["stream"], own["duty"] = (index[unit.hot], index[unit.cold]), unit.duty
        for record, own_name in zip(found.streams, self.names[: self.count], strict=False):
            served = tuple(unit.name for unit in network.exchangers if own_name in (unit.hot, unit.cold))
            route, before = network.stream[own_name].route if own_name in network.stream else served, NONE
            if not np.isclose(sum(network.duties[name] for name in served), record["duty"], _BALANCE_ROUNDING, 0):
                return None
            for name, joint, share, weight in _chain(route, network.duties, float(record["duty"])):
                side = first[name] + (not record["hot"])
                own = found.sides[side]
                own["joint"], own["share"], own["weight"] = joint, share * (1 - _SHARE_ROUNDING), weight
                if before == NONE:
                    record["head"] = side
                else:
                    found.sides["next"][before] = side
                record["count"], before = record["count"] + 1, side
        return found

    def _empty(self, units: int) -> Encoded:
        sides = np.zeros(2 * max(_UNITS_A_STREAM * self.count, units + self.count), SIDE)
        sides["next"], sides["weight"], sides["share"] = NONE, 1.0, 1.0
        return Encoded(sides, self.streams.copy())

    def mean_charge(self, found: Encoded) -> float:
        """The yearly charge on the capital of one of its units."""
        hot, cold = (found.sides[side::2][found.sides["duty"][::2] > 0] for side in (0, 1))
        charges = hot["cost"] - self.matches["price"][hot["stream"], cold["stream"]] * hot["duty"]
        return max(float(charges.mean()), 0.0)

    def is_real(self, found: Encoded) -> bool:
        """Whether it does without the utilities of last resort."""
        return not (found.sides["stream"][found.sides["duty"] > 0] >= len(self.names)).any()

    def decoded(self, found: Encoded) -> Network:
        """Its units are named by their places in the records."""
        sides = found.sides
        pairs, duties = sides["stream"].reshape(-1, 2).tolist(), sides["duty"][::2].tolist()
        units = tuple(
            Exchanger(str(at), self.names[hot], self.names[cold], duty)
            for at, ((hot, cold), duty) in enumerate(zip(pairs, duties, strict=True))
            if duty > 0
        )
        heads = found.streams["head"][: len(self.network.streams)].tolist()
        streams = (
            replace(one, route=_route(sides, head)) for one, head in zip(self.network.streams, heads, strict=True)
        )
        return Network(tuple(streams), self.network.utilities, units)


def _chain(route: Route, duties: Mapping[str, float], left: float) -> Iterator[tuple[str, int, float, float]]:
    """Each unit with its joint, its share, and the weight that gives that share by the equation of `costs`."""
    for step in route:
        branches = (Branch(1.0, (step,)),) if isinstance(step, str) else tuple(b for b in step.branches if b.route)
        loads = [sum(duties[name] for name in units_on(branch.route)) for branch in branches]
        spare = [one.share * left / load - 1 for one, load in zip(branches, loads, strict=True)]
        weights = [max(one / max(spare), _LEAST_WEIGHT) if max(spare) > _AT_TARGET else 1.0 for one in spare]
        for number, branch in enumerate(branches):
            for at, name in enumerate(units_on(branch.route)):
                joint = SAME_BRANCH if at else NEW_BRANCH if number else NEW_STAGE
                yield name, joint, branch.share, weights[number]
        left -= sum(loads)


def _route(sides: Records, side: int) -> Route:
    stages: list[list[Branch]] = []
    while side != NONE:
        own, name = sides[side], str(side // 2)
        if own["joint"] == NEW_STAGE:
            stages.append([])
        before = stages[-1].pop().route if own["joint"] == SAME_BRANCH else ()
        stages[-1].append(Branch(float(own["share"]), (*before, name)))
        side = int(own["next"])
    return tuple(step for stage in stages for step in ((Split(tuple(stage)),) if stage[1:] else stage[0].route))
