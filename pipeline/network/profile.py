"""The temperatures of both sides through one unit, laid out counter-current unless it is co-current."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Array
from ...model.flow_pattern import FlowPattern
from ..exchanger.correction import correction
from ..exchanger.mean_difference import log_mean, zone_weights
from ..exchanger.resistance import FilmBasis, Resistances
from ..streams.carry import extended, joined_streams
from ..streams.curve import SAME_TEMPERATURE, HeatCurve
from ..streams.model import Exchanger, Network
from ..streams.walk import Span, Walk, walk

CURVE_TOLERANCE = 0.001
"""A polynomial CP is followed through a unit to within this, in K."""
AT_LIMIT = 0.01
"""An approach this close to its limit, in K, is at the limit: duties are typed with few digits."""
_ROUNDING = 1e-9
_AS_CLOSE = 1e-6
_WHOLE = Span(0.0, 1.0, 1.0)
_COUNTER_CURRENT = FlowPattern()


@dataclass(frozen=True, eq=False)
class UnitProfile:
    """Both sides against the heat passed since the hot end, with a node at every kink of either."""

    heat: Array
    hot: Array
    cold: Array
    pattern: FlowPattern = _COUNTER_CURRENT
    spans: tuple[Span, Span] = (_WHOLE, _WHOLE)
    """Where the hot and the cold side lie on their streams."""

    @property
    def shells(self) -> int | None:
        return self.pattern.shells

    @property
    def cold_in(self) -> float:
        return float(self.cold[0 if self.pattern.parallel else -1])

    @property
    def cold_out(self) -> float:
        return float(self.cold[-1 if self.pattern.parallel else 0])

    @property
    def correction(self) -> float:
        """F on the zones as they are laid out, from the terminal temperatures. It is 0 where no area is enough."""
        if not self.pattern.curved:
            return self.pattern.stated or 1.0
        return float(correction(self.pattern, self.hot[0], self.hot[-1], self.cold_in, self.cold_out))

    @property
    def overall_correction(self) -> float:
        """F against counter-current flow, as a data sheet gives it. It differs only for a co-current unit."""
        if not self.pattern.parallel:
            return self.correction
        if self.approach <= 0:
            return 0.0
        means = log_mean(self.hot[0] - self.cold[[0, -1]], self.hot[-1] - self.cold[[-1, 0]])
        return float(means[0] / means[1])

    def correction_with(self, shells: int) -> float:
        return float(correction(FlowPattern(shells), self.hot[0], self.hot[-1], self.cold_in, self.cold_out))

    def mean_resistance(self, resistances: Resistances) -> float:
        """The unit's 1/U: each zone's own, weighted by the UA that the zone needs, or by its duty at a cross."""
        shares = self.heat / self.heat[-1] if self.heat[-1] > 0 else np.linspace(0.0, 1.0, len(self.heat))
        middle, (hot, cold) = (shares[1:] + shares[:-1]) / 2, self.spans
        along = middle if self.pattern.parallel else 1 - middle
        places = hot.start + middle * (hot.end - hot.start), cold.start + along * (cold.end - cold.start)
        gaps = self.hot - self.cold if self.approach > SAME_TEMPERATURE else np.ones_like(shares)
        weights = zone_weights(shares.tolist(), gaps.tolist())
        return float(np.average(resistances.at(*places, hot.share, cold.share), weights=weights))

    @property
    def approach(self) -> float:
        """The least temperature difference anywhere in the unit. It is negative at a cross."""
        return float((self.hot - self.cold).min())

    @property
    def closest(self) -> int:
        """The node with the least difference. An end is preferred to a node inside that is as close."""
        difference = self.hot - self.cold
        end = 0 if difference[0] <= difference[-1] else len(difference) - 1
        return end if difference[end] <= self.approach + _AS_CLOSE else int(difference.argmin())

    @property
    def closest_inside(self) -> bool:
        return 0 < self.closest < len(self.heat) - 1

    @property
    def crossed(self) -> bool:
        """Somewhere the cold side is the hotter, by more than rounded input explains."""
        return self.approach < -AT_LIMIT

    def crossed_ranges(self) -> list[tuple[float, float]]:
        """The ranges of heat over which the cold side is the hotter."""
        difference = self.hot - self.cold
        under = difference < 0
        at = np.flatnonzero(under[:-1] != under[1:])
        meetings = self.heat[at] + np.diff(self.heat)[at] * difference[at] / (difference[at] - difference[at + 1])
        edges = np.concatenate([self.heat[:1][under[:1]], meetings, self.heat[-1:][under[-1:]]]).tolist()
        return list(zip(edges[::2], edges[1::2], strict=True))

    @property
    def ua(self) -> float | None:
        """The UA that the duty needs, in kW/K, summed over the zones and divided by F. None if no area is enough."""
        if self.approach <= SAME_TEMPERATURE or not (factor := self.correction):
            return None
        return sum(zone_weights(self.heat.tolist(), (self.hot - self.cold).tolist())) / factor

    @property
    def lmtd(self) -> float | None:
        """The effective mean temperature difference: duty over UA."""
        ua = self.ua
        if ua is None:
            return None
        return float(self.heat[-1]) / ua if ua else self.approach


def walk_streams(network: Network) -> dict[str, Walk]:
    """Each stream's route laid along its curve."""
    return {stream.name: walk(stream.route, network.duties) for stream in network.streams}


def unit_profiles(
    network: Network, units: Iterable[Exchanger] | None = None, utility_curves: Mapping[str, HeatCurve] | None = None
) -> dict[str, UnitProfile]:
    """The profiles of these units, or of all.

    A utility runs straight from its supply to its target in each, unless `utility_curves` has its curve in that unit.
    """
    walks, joined = walk_streams(network), joined_streams(network)

    def side(name: str, unit: Exchanger) -> tuple[Array, Array, Span]:
        if name in network.utility:
            if curve := (utility_curves or {}).get(unit.name):
                return *_stretch(curve, Span(0.0, curve.duty, 1.0)), _WHOLE
            utility = network.utility[name]
            return np.array([0.0, 1.0]), np.array([utility.supply_temperature, utility.target_temperature]), _WHOLE
        span = walks[name].spans[unit.name]
        curve = network.stream[name].curve
        if name in joined and span.end > curve.duty * (1 + _ROUNDING):
            curve = extended(network, name)
        return *_stretch(curve, span), span

    profiles = {}
    for unit in network.exchangers if units is None else units:
        (hot_at, hot, hot_span), (cold_at, cold, cold_span) = side(unit.hot, unit), side(unit.cold, unit)
        if not (pattern := unit.pattern).parallel:
            cold_at, cold = 1 - cold_at[::-1], cold[::-1]
        at = np.union1d(hot_at, cold_at)
        sides = np.interp(at, hot_at, hot), np.interp(at, cold_at, cold)
        profiles[unit.name] = UnitProfile(at * unit.duty, *sides, pattern, (hot_span, cold_span))
    return profiles


def restated(network: Network) -> Network:
    """The same network, with each U that follows its films stated as its mean at the present duties and flows.

    It rates as before, and each unit needs an area of `UnitProfile.ua` over its `u`.
    """
    varying = [unit for unit in network.exchangers if unit.u and unit.basis]
    if not varying:
        return network
    profiles, units = unit_profiles(network, varying), []
    for unit in network.exchangers:
        if unit.basis and (resistances := network.resistances(unit)):
            profile = profiles[unit.name]
            basis = unit.basis._replace(film_u=film_u(network, unit, unit.basis, profile))
            unit = replace(unit, u=1 / profile.mean_resistance(resistances), basis=basis)
        units.append(unit)
    return replace(network, exchangers=tuple(units))


def film_u(network: Network, unit: Exchanger, basis: FilmBasis, profile: UnitProfile) -> float:
    """The mean U that its two films alone give a unit with this profile."""
    films = Resistances(network.film(unit, True, basis.hot_h), network.film(unit, False, basis.cold_h))
    return 1 / profile.mean_resistance(films)


def _stretch(curve: HeatCurve, span: Span) -> tuple[Array, Array]:
    """A curve's nodes within a span, as shares of the unit's duty from its inlet and as temperatures."""
    ends = curve.temperature_at([span.start, span.end])
    straight = curve.linearised(CURVE_TOLERANCE)
    inside = (straight.heat > span.start) & (straight.heat < span.end)
    shares = (straight.heat[inside] - span.start) / (span.end - span.start)
    temperatures = np.concatenate([ends[:1], straight.temperature[inside], ends[1:]])
    return np.concatenate([[0.0], shares, [1.0]]), temperatures
