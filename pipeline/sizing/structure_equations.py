"""The equations of one structure: its approaches and areas, and their slopes, for any duties and split shares.

The variables x are each unit's duty Q in kW, and then each branch's share s of its stream's whole flow. Last, for
each stream that feeds another, come the heat y that it exchanges beyond today's outlet and the room z left for more.

    balance    sum of Q_i on a stream = the heat that it exchanges today, or its whole duty in a new design
               + its own y - g y of its feed, with g from `streams.carry`,   and y + z = the most that y may be
    split      sum of s on a split's branches = s of the pipe that feeds it
    position   q_in,i = g y + sum over units j upstream of Q_j / s_ij,   q_out,i = q_in,i + Q_i / s_i
    approach   T_hot(q) - T_cold(q) >= dT_i, at both ends of unit i and at each kink inside it
    branch     q at a branch's end <= the furthest that its stream may go
    hold       q at a held pipe lies within the range that its temperatures give

q is the heat that the whole stream would have exchanged to reach that temperature, and T(q) its curve. s_i is the share
of unit i's branch, and s_ij that of the narrowest branch that holds both units. dT_i is the least approach in K. The
areas are those of `unit_areas`. Slopes are forward differences in a unit's four end positions, chained with the exact
slopes of those positions.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...model.arrays import Array, Indices, Mask
from ...model.route import Branch, Route, Split, units_on
from ..streams.model import Network, Stream
from .model import DesignBasis
from .unit_areas import STEP, Needs, Profiles, UnitAreas

LEAST_SHARE = 0.02
"""A narrower branch is not worth a pipe, and Q / s grows without limit as it closes."""
_PERTURBATIONS = np.vstack([np.zeros(4), STEP * np.eye(4)])[:, :, None]
OUTSIDE = 200.0
"""A kink outside a unit gains this many kelvin of slack for each whole duty that it lies away."""
ZERO_DUTY = 1e-7
"""A duty below this share of the most that a unit could take is a solver's rounding of zero."""
_DUTY_HEADROOM = 1.02
"""A duty's upper bound lies a little past its smaller stream's, so that the balance binds and not the bound."""
SHARE_FLOOR = 1e-3
"""A solver may step outside the bounds. No position is divided by a share smaller than this."""
_LEAST_SPAN = 1e-12
"""An idle unit covers none of its stream. This stands in for that zero in a division."""
_LEAST_KEPT = 0.01
"""A stream whose end moves keeps at least this share of its duty, so that it is still a stream."""
_CLOSEST_KINKS = 3
"""A unit pinches at one kink, or between two. The third is the next to come."""
_POINTS = 5
"""The point itself, and a step in each of a unit's four end positions."""


@dataclass(frozen=True, eq=False)
class State:
    """A structure at one point. Slopes are by the variables."""

    slack: Array
    """Each limit's margin, in K or the like. It is negative where the limit is broken."""
    slack_slopes: Array
    area: Array
    area_slopes: Array
    needs: Needs | None = None


class Positions(NamedTuple):
    """The hot inlets, hot outlets, cold inlets and cold outlets on the curves' axis, as sums of terms.

    place[row] = origin[row] + sum of weight * x[variable] / x[share], where a share of -1 is the whole flow
    """

    origins: Array
    row: Indices
    variable: Indices
    share: Indices
    weight: Array


class _Approaches(NamedTuple):
    """The points at which approaches are checked."""

    kinks: Array
    on_hot: Mask
    from_inlet: Mask
    parallel: Mask | None
    owner: Indices
    column: Indices
    least: Array


class Structure:
    """A structure compiled against a design basis. Units named in `idle` take no heat and have no limits.

    `network` is the whole plant, or any of its `independent_parts`.
    """

    def __init__(self, basis: DesignBasis, network: Network, idle: frozenset[str] = frozenset()) -> None:
        self.basis, self.network, self.idle = basis, network, idle
        self.units = units = network.exchangers
        self.count = count = len(units)
        self.place = {unit.name: index for index, unit in enumerate(units)}
        self.specs = [basis.spec(unit) for unit in units]
        self._start = [unit.duty for unit in units]
        self._entries: list[tuple[int, int, int, float]] = []
        self._sums: list[tuple[list[int], int, float]] = []
        self.place_limits: list[tuple[int, float, float]] = []
        """Limits on places: the row, the limit, and 1 for a greatest place or -1 for a least."""
        self.shares = np.full((2, count), -1, dtype=np.intp)
        """The variable that is each unit's share of its hot and of its cold stream, or -1 for the whole flow."""
        self.carry = carry = basis.curves.carry
        self.streams = [stream for stream in network.streams if stream.route or stream.name in carry.curves]
        for stream in self.streams:
            self._sums.append(([], -1, basis.curves.served[stream.name]))
        for stream, (own, _, _) in zip(self.streams, self._sums[:], strict=True):
            own += self._lay(stream.name, 0 if stream.hot else 2 * count, stream.route, -1, [])
            if stream.holds:
                self._hold(stream)
        feeds = [name for name in carry.feeds if name in network.stream]
        self._excess = {name: len(self._start) + 2 * at for at, name in enumerate(feeds)}
        self._joins = {name: join for name, join in carry.joins.items() if name in network.stream}
        if feeds:
            self._join()
        self.start = np.array(self._start)
        self.size = len(self.start)
        self.is_excess = np.arange(self.size) >= self.size - 2 * len(feeds)
        self.is_heat = self.is_excess | (np.arange(self.size) < count)
        """Which variables are in kW. The rest are shares."""
        self._compile_variables()
        del self._entries, self._sums, self._start  # a search keeps thousands of structures

    @cached_property
    def prices(self) -> Array:
        return self.weights(self.basis.prices)

    @cached_property
    def heating(self) -> Array:
        return self.weights({utility.name: float(utility.hot) for utility in self.network.utilities})

    @cached_property
    def reluctance(self) -> Array:
        """From 1 to 2, and different for each unit: of two that could take a change alike, the later one does.

        So it is in a rating, where the last heater or cooler on a stream takes what is left. There too a soft
        stream gives up its cooler before the heat that it lets go.
        """
        before = np.bincount(self.positions.row % self.count, minlength=self.count)
        before[self.weights({one.name: float(one.free) for one in self.network.utilities})[: self.count] > 0] = -1
        return 2 - np.argsort(np.argsort(before, kind="stable")) / self.count

    @cached_property
    def areas(self) -> UnitAreas:
        return UnitAreas(self.basis, self.units, self.specs, self.shares)

    @property
    def owner(self) -> Indices:
        """The unit of each limit on an approach. Limits on branches and held pipes follow those."""
        return self._approaches.owner

    def _lay(self, stream: str, side: int, route: Route, share: int, upstream: list[tuple[int, int]]) -> list[int]:
        """Record the places of a route's units. A share of -1 is the whole flow. Returns those units."""
        curves, own = self.basis.curves, []
        weight = 1 / curves.duty[stream]
        for step in route:
            before = upstream + [(unit, share) for unit in own]
            if isinstance(step, str):
                unit = self.place[step]
                inlet, outlet = side + unit, side + self.count + unit
                self._entries += [(row, *pair, weight) for pair in before for row in (inlet, outlet)]
                self._entries.append((outlet, unit, share, weight))
                self.shares[int(side > 0), unit] = share
                own.append(unit)
                continue
            shares = []
            for branch in step.branches:
                shares.append(len(self._start))
                self._start.append(branch.share * (1.0 if share < 0 else self._start[share]))
                own += self._lay(stream, side, branch.route, shares[-1], before)
            self._sums.append((shares, share, float(share < 0)))
        if share >= 0 and route and isinstance(route[-1], str):
            self.place_limits.append(
                (side + self.count + own[-1], curves.origin[stream] + curves.furthest[stream], 1.0)
            )
        return own

    def _hold(self, stream: Stream) -> None:
        """Limit the place of each pipe that is held at a unit."""
        curves = self.basis.curves
        for hold, ends in zip(self.basis.network.stream[stream.name].holds, curves.held[stream.name], strict=True):
            if hold.unit and hold.unit in units_on(stream.route):
                row = (2 * (not stream.hot) + (not hold.inlet)) * self.count + self.place[hold.unit]
                limits = ((row, curves.origin[stream.name] + end, way) for end, way in zip(ends, (-1, 1), strict=True))
                self.place_limits += [limit for limit in limits if np.isfinite(limit[1])]

    def _join(self) -> None:
        """Add y and z for each feed, and move every unit on its followers by g y."""
        exchanged = self.carry.exchanged(self.network)
        for name, at in self._excess.items():
            low, high = self._room(name)
            excess = min(max(self.carry.excess(name, exchanged), low), high)
            self._start += [excess, high - excess]
            self._sums.append(([at, at + 1], -1, high))
        for name, (feed, gain) in self._joins.items():
            stream, weight = self.network.stream[name], gain / self.basis.curves.duty[name]
            inlets = [2 * self.count * (not stream.hot) + self.place[unit] for unit in units_on(stream.route)]
            self._entries += [(row + end, self._excess[feed], -1, weight) for row in inlets for end in (0, self.count)]

    def _room(self, feed: str) -> tuple[float, float]:
        """The range of y, within the holds on the feed's outlet and on its followers' inlets."""
        curves, ranges = self.basis.curves, [self.carry.room(feed, _LEAST_KEPT)]
        gains = {name: gain for name, (source, gain) in self.carry.joins.items() if source == feed}
        for name, gain in {feed: 1.0, **gains}.items():
            for hold, ends in zip(self.basis.network.stream[name].holds, curves.held[name], strict=True):
                if hold.unit is None and hold.inlet == (name != feed):
                    low, high = sorted((end - (name == feed)) * curves.duty[name] / gain for end in ends)
                    ranges.append((low, high))
        return max(low for low, _ in ranges), min(high for _, high in ranges)

    def _compile_variables(self) -> None:
        curves, count, units = self.basis.curves, self.count, self.units
        entries = np.fromiter(chain.from_iterable(self._entries), float, 4 * len(self._entries)).reshape(-1, 4)
        sides = np.array([curves.sides[unit.hot] + curves.sides[unit.cold] for unit in units]).T
        origins = sides[[0, 1, 3, 4]].ravel()
        row, variable, share = entries[:, :3].T.astype(np.intp)
        self.positions = Positions(origins, row, variable, share, entries[:, 3])
        self.sums, self.totals = np.zeros((len(self._sums), self.size)), np.array([sums[2] for sums in self._sums])
        self.sums.ravel()[[row * self.size + at for row, own in enumerate(self._sums) for at in own[0]]] = 1.0
        self.sums.ravel()[[row * self.size + own[1] for row, own in enumerate(self._sums) if own[1] >= 0]] = -1.0
        self.scale = np.concatenate([np.minimum(sides[2], sides[5]), np.ones(self.size - count)])
        self.lower = np.concatenate([np.zeros(count), np.minimum(LEAST_SHARE, self.start[count:])])
        self.most_duty = np.array([spec.most_duty for spec in self.specs] + [np.inf] * (self.size - count))
        self.upper = np.minimum(np.maximum(_DUTY_HEADROOM * self.scale, self.start), self.most_duty)
        if self._excess:
            self._compile_joins()
        for index, (unit, spec) in enumerate(zip(units, self.specs, strict=True)):
            if unit.name in self.idle or spec.duty is not None:
                self.lower[index] = self.upper[index] = spec.duty or 0.0
        self.start = np.minimum(np.maximum(self.start, self.lower), self.upper)

    def _compile_joins(self) -> None:
        """Put y in the balances. A joined stream may exchange more than today, so its units' bounds widen too."""
        curves, rows = self.basis.curves, {stream.name: row for row, stream in enumerate(self.streams)}
        most = dict(curves.duty)
        for name, at in self._excess.items():
            low, high = self._room(name)
            self.sums[rows[name], at] = -1.0
            self.scale[at : at + 2] = curves.duty[name]
            self.lower[at : at + 2], self.upper[at : at + 2] = (low, 0.0), np.inf
            most[name] += high
        for name, (feed, gain) in self._joins.items():
            self.sums[rows[name], self._excess[feed]] = gain
            most[name] += max(-gain * end for end in self._room(feed))
        widest = [min(most.get(unit.hot, np.inf), most.get(unit.cold, np.inf)) for unit in self.units]
        wider = np.minimum(_DUTY_HEADROOM * np.array(widest), self.most_duty[: self.count])
        self.upper[: self.count] = np.maximum(self.upper[: self.count], wider)

    @cached_property
    def _approaches(self) -> _Approaches:
        curves, count = self.basis.curves, self.count
        kinks = [(curves.kinks[unit.hot], curves.kinks[unit.cold]) for unit in self.units]
        width = max(len(hot) + len(cold) for hot, cold in kinks)
        places, on_hot = np.full((count, width), -np.inf), np.ones((count, width), dtype=bool)
        rows: list[tuple[int, int, float]] = []
        for index, ((hot, cold), spec) in enumerate(zip(kinks, self.specs, strict=True)):
            if hot or cold:
                places[index, : len(hot) + len(cold)] = [place for place, _ in hot + cold]
                on_hot[index, len(hot) : len(hot) + len(cold)] = False
            if spec.approach is not None and self.units[index].name not in self.idle:
                columns = [0, 1, *(2 + at for at, (_, tight) in enumerate(hot + cold) if tight)]
                rows += [(index, column, spec.approach) for column in columns]
        table = np.array(rows).reshape(-1, 3)
        owner, column = table[:, :2].T.astype(np.intp)
        parallel = np.array([[spec.pattern.parallel] for spec in self.specs])
        any_parallel = parallel if parallel.any() else None
        return _Approaches(places, on_hot, on_hot | parallel, any_parallel, owner, column, table[:, 2])

    @cached_property
    def _place_limits(self) -> tuple[Indices, Array, Array]:
        rows, limits, ways = np.array(self.place_limits).reshape(-1, 3).T
        return rows.astype(np.intp), limits, OUTSIDE * ways

    def tightest(self, slack: Array) -> Indices | slice:
        """The limits that a solver need see: of a unit's many kinks, always the same number of the closest."""
        if (kinks := self._kink_limits) is None:
            return slice(None)
        rows, others = kinks
        closest = np.argsort(np.append(slack, np.inf)[rows], axis=1, kind="stable")[:, :_CLOSEST_KINKS]
        return np.concatenate([others, np.take_along_axis(rows, closest, axis=1).ravel()])

    @cached_property
    def _kink_limits(self) -> tuple[Indices, Indices] | None:
        """For each unit with many kinks a row of their limits, padded with -1, and then all the other limits."""
        owner, column = self._approaches.owner, self._approaches.column
        each = (np.flatnonzero((owner == unit) & (column > 1)) for unit in range(self.count))
        many = [own for own in each if len(own) > _CLOSEST_KINKS]
        if not many:
            return None
        rows = np.array([np.pad(own, (0, max(map(len, many)) - len(own)), constant_values=-1) for own in many])
        return rows, np.setdiff1d(np.arange(len(owner) + len(self.place_limits)), rows)

    def weights(self, by_utility: Mapping[str, float]) -> Array:
        """A figure for each utility, as the weight of each variable."""
        own = [by_utility.get(unit.hot, 0.0) + by_utility.get(unit.cold, 0.0) for unit in self.units]
        return np.array(own + [0.0] * (self.size - self.count))

    def at(self, x: Array, areas: bool = True) -> State:
        """The limits and, unless they are not wanted, the areas."""
        count, (kinks, on_hot, from_inlet, parallel, owner, column, least) = self.count, self._approaches
        places, moves = self._places(x)
        perturbed = places.reshape(4, count) + _PERTURBATIONS
        hot_in, hot_out, cold_in, cold_out = (perturbed[:, end, :, None] for end in range(4))
        along, away, at_end = np.broadcast_to([0.0, 1.0], (_POINTS, count, 2)), 0.0, on_hot
        if kinks.size:
            inlet = np.where(on_hot, hot_in, cold_in)
            span = np.maximum(np.where(on_hot, hot_out, cold_out) - inlet, _LEAST_SPAN)
            inside = np.minimum(np.maximum(kinks - inlet, 0.0), span)
            at_end = np.abs(np.abs(kinks - inlet[0] - span[0] / 2) - span[0] / 2) < 2 * STEP
            away = np.concatenate([0 * along, OUTSIDE * np.minimum(np.abs(kinks - inlet - inside), 1)], axis=2)
            along = np.concatenate([along, np.where(from_inlet, inside / span, 1 - inside / span)], axis=2)
        if parallel is not None:
            cold_in, cold_out = np.where(parallel, (cold_out, cold_in), (cold_in, cold_out))
        hot_places, cold_places = hot_in + along * (hot_out - hot_in), cold_out + along * (cold_in - cold_out)
        hot, cold = self.basis.curves.temperature(hot_places), self.basis.curves.temperature(cold_places)
        difference = hot - cold

        approaches = (difference + away)[:, owner, column]
        local_slack = (approaches[1:] - approaches[0]) / STEP
        if kinks.size:
            # A kink just at an end has two slopes, and the wrong one would bar its way out. The end's limit covers it.
            local_slack *= np.hstack([np.ones((count, 2)), ~at_end])[owner, column]
        by_end = moves.reshape(4, count, self.size)
        slack, slopes = approaches[0] - least, np.einsum("er,erv->rv", local_slack, by_end[:, owner])
        if self.place_limits:
            rows, limits, weights = self._place_limits
            slack = np.concatenate([slack, weights * (limits - places[rows])])
            slopes = np.vstack([slopes, -weights[:, None] * moves[rows]])
        if not areas:
            return State(slack, slopes, np.empty(0), np.empty(0))

        profiles = Profiles(along, hot_places, cold_places, hot, cold)
        return State(slack, slopes, *self.areas.at(x, profiles, by_end))

    def _places(self, x: Array) -> tuple[Array, Array]:
        """The hot inlets, hot outlets, cold inlets and cold outlets on the curves' axis, and their slopes."""
        origins, row, variable, shares, weight = self.positions
        moves = np.zeros((4 * self.count, self.size + 1))
        share = np.append(np.maximum(x, SHARE_FLOOR), 1.0)[shares]
        moves[row, variable] = per_duty = weight / share
        steps = per_duty * x[variable]
        if self.size > self.count:
            np.subtract.at(moves, (row, shares), steps / share)
        return origins + np.bincount(row, steps, 4 * self.count).astype(float), moves[:, :-1]

    def network_at(self, x: Array) -> Network:
        """The network with these duties and shares, and the end temperatures that they give."""
        duties = np.where(x > ZERO_DUTY * self.scale, x, 0.0).tolist()
        units = tuple(replace(unit, duty=duty) for unit, duty in zip(self.units, duties, strict=False))
        if self.size == self.count:
            return replace(self.network, exchangers=units)
        shares = iter(x[self.count :].tolist())
        streams = (
            replace(stream, route=_reshared(stream.route, shares))
            if any(isinstance(step, Split) for step in stream.route)
            else stream
            for stream in self.network.streams
        )
        return self.carry.moved(Network(tuple(streams), self.network.utilities, units))


def _reshared(route: Route, shares: Iterator[float]) -> Route:
    steps: list[str | Split] = []
    for step in route:
        if isinstance(step, Split):
            parts = [(next(shares), _reshared(branch.route, shares)) for branch in step.branches]
            whole = sum(share for share, _ in parts)
            step = Split(tuple(Branch(share / whole, part) for share, part in parts))
        steps.append(step)
    return tuple(steps)
