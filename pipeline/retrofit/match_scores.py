"""What a match between two locations promises, for many pairs at once.

    score = max over Q of (max(m, 0) + f p) Q - a C(Q / (U LMTD) - A_0)

m is what the first kW of the match would save a year, from the marginal costs of the structure as it is sized. p is the
most that any kW could save, and f a small floor. a is the capital recovery factor, C the cost law, and A_0 the area
that a moved unit has. Q is tried at a few shares of the most that could pass with the temperatures upstream as they
are. A match with no room scores below all others, by its shortfall in approach.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.arrays import Array, Indices
from ...model.route import units_on
from ..exchanger.mean_difference import log_mean
from ..sizing.estimates import Estimate
from ..sizing.network_edits import Location, branches_of
from ..streams.model import Exchanger, Network
from .costs_and_constraints import Rules
from .locations import priced_locations

_FLOOR = 0.05
"""f above. Marginal costs hold only for the first kW, so a large match with no profit still deserves a turn."""
_SHARES = np.array([[1.0], [0.7], [0.3]])
"""Of the most heat that could pass. Area is dearest at the first, where the unit pinches."""
_NO_ROOM = -1e15
"""Below any score in money."""
Numbers = NDArray[np.int64]


class Sites(NamedTuple):
    """Locations on one side, hot or cold. All but the first field are arrays."""

    locations: list[Location]
    side: Numbers
    """The number of its stream or utility."""
    anchor: Numbers
    """A number for what it lies between, which is the same in any structure."""
    width: Numbers
    price: Array
    """What a kW exchanged there costs a year."""
    place: Array
    per_kw: Array
    """How far along the curves' axis a kW takes it. Zero for a utility."""
    heat: Array
    """What is left up to the stream's target."""


@dataclass(frozen=True)
class Pairing:
    """For some pairs of locations: the inlets and what else `Sites` has, hot side first, and any area installed."""

    sides: tuple[Numbers, Numbers]
    prices: tuple[Array, Array]
    places: tuple[Array, Array]
    per_kw: tuple[Array, Array]
    heat: tuple[Array, Array]
    installed: Array | float = 0.0


def pairing(hot: Sites, cold: Sites, rows: Indices, columns: Indices) -> Pairing:
    return Pairing(
        (hot.side[rows], cold.side[columns]),
        (hot.price[rows], cold.price[columns]),
        (hot.place[rows], cold.place[columns]),
        (hot.per_kw[rows], cold.per_kw[columns]),
        (hot.heat[rows], cold.heat[columns]),
    )


def inlets(network: Network, sites: Sites) -> dict[str, int]:
    """For each unit, the site just ahead of it."""
    ahead = {
        (stream.name, path, index): step
        for stream in network.streams
        for path, steps, _, _ in branches_of(stream.route, network.duties)
        for index, step in enumerate(steps)
        if isinstance(step, str)
    }
    places = ((at, (one.stream, one.path, one.index)) for at, one in enumerate(sites.locations) if not one.width)
    return {ahead[place]: at for at, place in places if place in ahead}


class Scorer:
    """For one set of `prices`, by utility. It numbers the anchors as the scorer that it is `like` does."""

    def __init__(self, rules: Rules, prices: Mapping[str, float], like: "Scorer | None" = None) -> None:
        network, self.rules, self.prices, self._curves = rules.network, rules, prices, rules.basis.curves
        everything = (*network.streams, *network.utilities)
        self.names = [[one.name for one in everything if one.hot == hot] for hot in (True, False)]
        self.number = {name: at for names in self.names for at, name in enumerate(names)}
        self.dearest = max(map(abs, prices.values()), default=1.0) or 1.0
        hot, cold = self.names
        supply = [self._curves.temperature(np.array([self._curves.origin[name] for name in own])) for own in self.names]
        allowed = np.array([[rules.pairs.allowed(one, other) for other in cold] for one in hot], dtype=bool)
        self.possible = allowed.reshape(len(hot), len(cold)) & (supply[0][:, None] - supply[1] > rules.approach)
        """By hot and cold side: the match is allowed, and the supply temperatures leave it room."""
        self.is_utility = [np.array([name in network.utility for name in own], dtype=bool) for own in self.names]
        self.possible &= ~(self.is_utility[0][:, None] & self.is_utility[1])
        self._u = np.array([[rules.films.u(one, other) for other in cold] for one in hot]).reshape(allowed.shape)
        self._law = rules.law("exchanger")
        self._anchors: dict[Hashable, int] = like._anchors if like else {}
        self._sites: dict[Estimate, tuple[Sites, Sites]] = {}
        utilities = [(Location(one.name, (), 0, 0.0, 1.0), one.hot) for one in network.utilities]
        self._utilities = tuple(
            _sites([(at, self._utility_row(at.stream)) for at, own in utilities if own == hot]) for hot in (True, False)
        )

    def anchor(self, label: Hashable) -> int:
        return self._anchors.setdefault(label, len(self._anchors))

    def label(self, unit: Exchanger) -> Hashable:
        """A new unit's name depends on the order of the changes, so it is known by its match."""
        return unit.name if unit.name in self.rules.network.duties else (unit.hot, unit.cold)

    def sites(self, parts: tuple[Estimate, ...]) -> tuple[Sites, Sites]:
        """Every hot and every cold location, with the utilities last."""
        for part in parts:
            if part not in self._sites:
                self._sites[part] = self._part_sites(part, True), self._part_sites(part, False)
        hot, cold = ([*(self._sites[part][at] for part in parts), self._utilities[at]] for at in range(2))
        return _joined(hot), _joined(cold)

    def scores(self, pairs: Pairing) -> Array:
        curves, approach, law = self._curves, self.rules.approach, self._law
        most = np.maximum(np.minimum(*pairs.heat), 0.0)
        inlets = [curves.temperature(place) for place in pairs.places]
        difference = inlets[0] - inlets[1]
        changes = [
            np.abs(curves.temperature(place + most * per_kw) - inlet)
            for place, per_kw, inlet in zip(pairs.places, pairs.per_kw, inlets, strict=True)
        ]
        room = np.maximum(difference - approach, 0.0)
        taken = _SHARES * np.minimum(room / np.maximum(np.maximum(*changes), 1e-9), 1.0)
        ends = (approach + room - taken * change for change in changes)
        area = taken * most / (self._u[pairs.sides] * log_mean(*ends))
        capital = law.per_area * np.maximum(area - pairs.installed, 0.0) ** law.exponent
        worth = np.clip(-pairs.prices[0] - pairs.prices[1], 0.0, 2 * self.dearest) + _FLOOR * self.dearest
        score = (worth * taken * most - self.rules.basis.annuity * capital).max(axis=0)
        return np.where(room * most > 0, score, _NO_ROOM * (1 + np.maximum(approach - difference, 0.0)))

    def _utility_row(self, name: str) -> tuple[float, ...]:
        return self.number[name], self.anchor(name), 0, self.prices[name], self._curves.origin[name], 0.0, np.inf

    def _part_sites(self, part: Estimate, hot: bool) -> Sites:
        curves, network, rules = self._curves, part.network, self.rules
        exchanged, rows = curves.carry.exchanged(network), list[tuple[Location, tuple[float, ...]]]()
        labels = {unit.name: self.label(unit) for unit in network.exchangers}
        for stream in (stream for stream in network.streams if stream.hot == hot):
            name, start = stream.name, curves.carry.start(stream.name, exchanged)
            duty, origin = curves.duty[name], curves.origin[name]
            left = duty * (2 if name in curves.carry.feeds else 1) - start
            runs = {
                path: [labels[next(units_on((step,)))] for step in steps]
                for path, steps, _, _ in branches_of(stream.route, network.duties)
            }
            for at, price in priced_locations(network, stream, part.marginals, rules.approach, rules.allows("split")):
                run = runs[at.path]
                ahead = run[at.index] if at.index < len(run) else None
                anchor = self.anchor((name, len(at.path), at.width, ahead or (run[-1] if at.path and run else None,)))
                place, heat = origin + (at.position + start) / duty, at.share * (left - at.position)
                rows.append((at, (self.number[name], anchor, at.width, price, place, 1 / (at.share * duty), heat)))
        return _sites(rows)


def _sites(rows: list[tuple[Location, tuple[float, ...]]]) -> Sites:
    columns = np.array([row for _, row in rows], dtype=float).reshape(-1, len(Sites._fields) - 1).T
    return Sites([location for location, _ in rows], *columns[:3].astype(np.int64), *columns[3:])


def _joined(sites: list[Sites]) -> Sites:
    arrays = (np.concatenate(column) for column in list(zip(*sites, strict=True))[1:])
    return Sites([location for one in sites for location in one.locations], *arrays)
