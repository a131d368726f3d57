"""Process streams and the exchangers on them: the one network type of every later stage."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from ...model.findings import Finding
from ...model.flow_pattern import Arranged, Arrangement
from ...model.route import Route
from ...model.utilities import Utility
from ..exchanger.resistance import Film, FilmBasis, Resistances
from .assembly import Stretch
from .curve import HeatCurve


@dataclass(frozen=True)
class Feed:
    """The stream whose outlet feeds another, through pumps, valves or drums that keep their step in temperature."""

    stream: str
    share: float = 1.0
    """The kelvins that the follower's inlet moves for each kelvin at that outlet: under 1 where other flows mix in."""
    through: tuple[str, ...] = ()
    """The drums between the two, or else the pumps and valves. A stream table names none."""
    drum: bool = False
    gain: float | None = None
    """g of `carry`, once the ends have moved. None takes it from the CPs at the ends."""


@dataclass(frozen=True)
class Hold:
    """A pipe to be kept within a range, in °C. Its temperature is `offset` + `share` * that of a point on a stream."""

    name: str
    low: float | None
    high: float | None
    unit: str | None = None
    """The point is at this unit, or else at an end of the stream."""
    inlet: bool = False
    offset: float = 0.0
    share: float = 1.0

    @property
    def at_point(self) -> tuple[float | None, ...]:
        """The range, as temperatures of the point."""
        return tuple(None if limit is None else (limit - self.offset) / self.share for limit in (self.low, self.high))


@dataclass(frozen=True)
class Stream:
    """A fluid that must be cooled (hot) or heated (cold)."""

    name: str
    hot: bool
    curve: HeatCurve
    route: Route = ()
    h: float | None = None
    dt_contribution: float | None = None
    """None takes half of dTmin."""
    zone: str | None = None
    column: str | None = None
    soft: bool = False
    """A hot stream that may stop short of its target, and let the rest of its heat go at no cost."""
    follows: Feed | None = None
    holds: tuple[Hold, ...] = ()
    free_outlet: bool = False
    """A hot stream of a flowsheet, such as a pumparound, that heats joined streams and has no cooler. Its outlet is a
    reading and not a target, so a rating lets it leave colder."""
    segment_h: tuple[tuple[float, float], ...] = ()
    """Where h changes along the stream: the heat at which each stretch ends, and its h. `h` is then their mean."""
    flow_exponent: float = 0.0
    """On a branch, h goes as the share of the flow to this power."""
    flow_ratio: float = 1.0
    """The stream's whole flow, over that at which its h holds."""

    def h_at(self, heat: float) -> float | None:
        """The film coefficient at this place on the curve. The last stretch goes on past the target."""
        if not self.segment_h:
            return self.h
        return next((h for end, h in self.segment_h if heat <= end), self.segment_h[-1][1])


@dataclass(frozen=True)
class Exchanger(Arranged):
    """An exchanger, heater or cooler. `hot` and `cold` each name a stream or a utility."""

    name: str
    hot: str
    cold: str
    duty: float
    area: float | None = None
    u: float | None = None
    shells: int | None = None
    """1-2 shells in series. None is counter-current."""
    arrangement: Arrangement | None = None
    correction: float | None = None
    """F, stated outright."""
    max_duty: float | None = None
    flow_exponents: tuple[float | None, float | None] = (None, None)
    """Of the hot and the cold film. None takes the stream's."""
    basis: FilmBasis | None = None
    """The films at which `u` holds. None where U is the same at every flow and all along the unit."""


@dataclass(frozen=True)
class Network:
    """Streams, utilities and the units between them. A lone stream table has no exchangers.

    Streams and utilities have different names, and each unit stands once on the route of each stream
    that it names. A stream's units add up to its duty, to within the rounding of the input.
    """

    streams: tuple[Stream, ...]
    utilities: tuple[Utility, ...] = ()
    exchangers: tuple[Exchanger, ...] = ()

    @cached_property
    def stream(self) -> dict[str, Stream]:
        return {stream.name: stream for stream in self.streams}

    @cached_property
    def utility(self) -> dict[str, Utility]:
        return {utility.name: utility for utility in self.utilities}

    @cached_property
    def duties(self) -> dict[str, float]:
        return {unit.name: unit.duty for unit in self.exchangers}

    @property
    def heating(self) -> float:
        """The heat that its units take from hot utilities."""
        return sum(unit.duty for unit in self.exchangers if unit.hot in self.utility)

    def role(self, unit: Exchanger) -> Literal["exchanger", "heater", "cooler"]:
        if unit.hot in self.utility:
            return "heater"
        return "cooler" if unit.cold in self.utility else "exchanger"

    def film(self, unit: Exchanger, hot: bool, h: float) -> Film:
        """One side's film, with `h` for a side that has none of its own. A utility's does not change."""
        name, own = unit.hot if hot else unit.cold, unit.flow_exponents[not hot]
        if (stream := self.stream.get(name)) is None:
            return Film((), (1 / (self.utility[name].h or h),))
        steps = tuple(end for end, _ in stream.segment_h[:-1])
        values = tuple(1 / local for _, local in stream.segment_h) or (1 / (stream.h or h),)
        film = Film(steps, values, stream.flow_exponent if own is None else own)
        return film if stream.flow_ratio == 1 else film.scaled(stream.flow_ratio**-film.exponent)

    def resistances(self, unit: Exchanger) -> Resistances | None:
        """The parts of a unit's local 1/U, or None where that is 1 / `unit.u` throughout."""
        if not (unit.u and unit.basis):
            return None
        films = self.film(unit, True, unit.basis.hot_h), self.film(unit, False, unit.basis.cold_h)
        return Resistances.fitted(*films, unit.u, unit.basis.film_u)

    def utility_loads(self) -> dict[str, float]:
        """The heat that the units take from, or give to, each utility."""
        loads = dict.fromkeys(self.utility, 0.0)
        for unit in self.exchangers:
            for name in loads.keys() & {unit.hot, unit.cold}:
                loads[name] += unit.duty
        return loads


def against_assumed(network: Network, unit: Exchanger) -> bool:
    """Whether one side is a stand-in utility, whose temperature is not known."""
    return any(network.utility[side].assumed for side in (unit.hot, unit.cold) if side in network.utility)


@dataclass(frozen=True)
class Omission:
    """Heat that the targets do not count, and why."""

    item: str
    reason: str
    duty: float | None = None


@dataclass(frozen=True)
class Extraction:
    """The result of following the fluids. Its curves are the true ones, not yet segments."""

    network: Network
    left_out: tuple[Omission, ...] = ()
    findings: tuple[Finding, ...] = ()
    blocked: bool = False
    """The data do not fix the streams, so the network is empty. A finding says what to add."""
    stretches: dict[str, tuple[Stretch, ...]] = field(default_factory=dict[str, tuple[Stretch, ...]], compare=False)
    """The parts of the balance that each stream's curve was made from."""
    utility_curves: dict[str, HeatCurve] = field(default_factory=dict[str, HeatCurve], compare=False)
    """By unit, the true curve of a utility that is drawn through it, where that is not straight."""
    linked: frozenset[str] = frozenset()
    """The heaters and coolers that pass heat to each other, and stand in the network as their link's matches."""
