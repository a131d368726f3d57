"""Which pipes are on which side of an exchanger, where the flowsheet does not say.

An exchanger has four arrangements. Those that the temperatures, flows and heat capacities rule out
are dropped, and names decide between pairings that remain. Each exchanger that is settled carries
what is known further along the graph, which may settle the next.
"""

import re
from collections import defaultdict
from dataclasses import replace
from math import hypot, inf
from typing import NamedTuple

from numpy.polynomial.polynomial import polyval

from ...model.findings import Finding, InputError
from ...model.flowsheet import Equipment, HeatCapacity, Pipe, Port, Side
from ...model.messages import Where, located
from ...model.readings import Reading

_SIGMAS = 4.0
_FLASHED = 0.02
"""The vapour fraction that a drop in pressure may add on a hot side."""
_FILLER = {"in", "out", "inlet", "outlet", "after", "before", "to", "from", "hot", "cold", "stream", "and"}


class Arrangement(NamedTuple):
    """The names of an exchanger's four pipes."""

    hot_in: str
    hot_out: str
    cold_in: str
    cold_out: str

    @property
    def pairs(self) -> frozenset[tuple[str, str]]:
        """Each inlet with its outlet."""
        return frozenset({(self.hot_in, self.hot_out), (self.cold_in, self.cold_out)})

    @property
    def order(self) -> list[tuple[str, str]]:
        """Pairs of pipes, the colder first."""
        outlets = (self.hot_out, self.cold_out)
        return [*((self.cold_in, name) for name in outlets), *((name, self.hot_in) for name in outlets)]


class _Evidence:
    """Flows, heat capacities and bounds on temperatures, carried along the graph."""

    def __init__(self, pipes: list[Pipe]) -> None:
        self.flow = {pipe.name: pipe.mass_flow for pipe in pipes if isinstance(pipe.mass_flow, Reading)}
        self.cp = {pipe.name: pipe.cp for pipe in pipes if isinstance(pipe.cp, HeatCapacity)}
        self.blank_cp = {pipe.name for pipe in pipes if pipe.cp is None}
        self.read = {pipe.name: pipe.temperature for pipe in pipes if isinstance(pipe.temperature, Reading)}
        self.low = defaultdict(lambda: -inf, {name: t.value - t.sigma for name, t in self.read.items()})
        self.high = defaultdict(lambda: inf, {name: t.value + t.sigma for name, t in self.read.items()})
        self.vapour = {pipe.name: pipe.vapour_fraction for pipe in pipes if pipe.vapour_fraction is not None}
        self.links: set[tuple[str, str]] = set()
        self.order: list[tuple[str, str]] = []
        self.junctions: list[tuple[list[str], str]] = []
        """The inlets of each splitter or mixer, with one of its outlets."""

    def spread(self) -> None:
        before = None
        while before != (state := (len(self.flow), len(self.cp), dict(self.low), dict(self.high))):
            before = state
            for inlet, outlet in sorted(self.links):
                if known := self.flow.get(inlet) or self.flow.get(outlet):
                    self.flow.setdefault(inlet, known)
                    self.flow.setdefault(outlet, known)
                if inlet in self.cp and outlet in self.blank_cp:
                    self.cp.setdefault(outlet, self.cp[inlet])
            for inlets, outlet in self.junctions:
                first = self.cp.get(inlets[0])
                if first and outlet in self.blank_cp and all(self.cp.get(inlet) == first for inlet in inlets):
                    self.cp.setdefault(outlet, first)
            for colder, hotter in self.order:
                if hotter not in self.read:
                    self.low[hotter] = max(self.low[hotter], self.low[colder])
                if colder not in self.read:
                    self.high[colder] = min(self.high[colder], self.high[hotter])

    def temperature_clashes(self, way: Arrangement) -> int:
        return sum(self.low[colder] > self.high[hotter] for colder, hotter in [*way.order, (way.cold_in, way.hot_in)])

    def phase_clashes(self, way: Arrangement) -> int:
        """A hot side does not boil and a cold side does not condense. A side with a fraction has one at each end."""
        vapour, wetter_first = self.vapour, ((way.hot_out, way.hot_in), (way.cold_in, way.cold_out))
        return sum(
            vapour[wet] > vapour[dry] + _FLASHED if wet in vapour and dry in vapour else wet in vapour or dry in vapour
            for wet, dry in wetter_first
        )

    def flow_clashes(self, way: Arrangement) -> int:
        flows = [(self.flow[a], self.flow[b]) for a, b in way.pairs if a in self.flow and b in self.flow]
        return sum(abs(a.value - b.value) > _SIGMAS * hypot(a.sigma, b.sigma) + 1e-6 * a.value for a, b in flows)

    def cp_clashes(self, way: Arrangement) -> int:
        """Outlets that have the cp of the other side's inlet and not of their own."""
        crossed = ((way.hot_in, way.hot_out, way.cold_in), (way.cold_in, way.cold_out, way.hot_in))
        return sum(
            out in self.cp and self.cp.get(own) != self.cp[out] == self.cp.get(other) for own, out, other in crossed
        )

    def loop_clashes(self, way: Arrangement) -> int:
        """Sides that would close a loop which nothing feeds, and which has no fluid of its own."""
        onward = dict(self.links)
        clashes = 0
        for inlet, outlet in way.pairs:
            loop = [outlet]
            while loop[-1] != inlet and loop[-1] in onward and len(loop) <= len(onward):
                loop.append(onward[loop[-1]])
            other = self.cp.get(way.cold_in if inlet == way.hot_in else way.hot_in)
            own_fluid = any(name not in self.blank_cp and (not other or self.cp.get(name) != other) for name in loop)
            clashes += loop[-1] == inlet and not own_fluid
        return clashes

    def heat_clashes(self, way: Arrangement) -> int:
        heats, variance = [], 0.0
        for inlet, outlet in way.pairs:
            flow = self.flow.get(inlet) or self.flow.get(outlet)
            if not (flow and inlet in self.cp and inlet in self.read and outlet in self.read):
                return 0
            start, end = self.read[inlet], self.read[outlet]
            cp = float(polyval((start.value + end.value) / 2, self.cp[inlet].coefficients))
            rise = end.value - start.value
            heats.append(flow.value * cp * rise)
            variance += (cp * hypot(flow.sigma * rise, flow.value * start.sigma, flow.value * end.sigma)) ** 2
        return abs(sum(heats)) > _SIGMAS * variance**0.5 + 0.01 * abs(heats[0])


def infer_sides(
    pipes: list[Pipe], units: dict[str, Equipment], place: Where, mass_only: bool
) -> tuple[list[Pipe], list[Finding]]:
    """The pipes with a side on every port of an exchanger, and a finding for each inference."""
    inlets: dict[str, dict[str, Side | None]] = defaultdict(dict)
    outlets: dict[str, dict[str, Side | None]] = defaultdict(dict)
    for pipe in pipes:
        for ports, port in ((inlets, pipe.destination), (outlets, pipe.source)):
            if port:
                ports[port.unit][pipe.name] = port.side
    ways = {
        name: _arrangements(inlets[name], outlets[name]) for name, unit in units.items() if unit.type == "exchanger"
    }
    unsaid = [name for name, options in ways.items() if len(options) > 1]
    if unsaid:
        evidence = _Evidence(pipes)
        for name, unit in units.items():
            _follow_unit(evidence, unit, list(inlets[name]), list(outlets[name]))
        _settle(ways, evidence, {name.casefold() for name in units})
    if mass_only:  # with no heat to balance, it is only the pairing that matters
        ways = {name: found[:1] if len({way.pairs for way in found}) == 1 else found for name, found in ways.items()}
    if unclear := [name for name in unsaid if len(ways[name]) > 1]:
        raise InputError(
            *(
                located(
                    place,
                    f"the data do not show which pipes are on which side of {name}. "
                    f'Write "{name}:hot" and "{name}:cold" at the ends of '
                    f"{', '.join([*inlets[name], *outlets[name]])}.",
                )
                for name in unclear
            )
        )
    findings = [
        Finding(
            "sides_inferred",
            name,
            f"The sides of {name} were inferred: hot from {way.hot_in} to {way.hot_out}, cold from "
            f"{way.cold_in} "
            f'to {way.cold_out}. Write "{name}:hot" and "{name}:cold" to set them.',
        )
        for name in unsaid
        for way in ways[name]
    ]

    def sided(port: Port | None, pipe: str, hot_end: int) -> Port | None:
        if port is None or port.unit not in ways:
            return port
        return Port(port.unit, "hot" if ways[port.unit][0][hot_end] == pipe else "cold")

    return [
        replace(pipe, source=sided(pipe.source, pipe.name, 1), destination=sided(pipe.destination, pipe.name, 0))
        for pipe in pipes
    ], findings


def _arrangements(inlets: dict[str, Side | None], outlets: dict[str, Side | None]) -> list[Arrangement]:
    def orders(ports: dict[str, Side | None]) -> list[tuple[str, str]]:
        one, other = sorted(ports)
        return [
            (hot, cold) for hot, cold in ((one, other), (other, one)) if ports[hot] != "cold" and ports[cold] != "hot"
        ]

    return [Arrangement(into[0], out[0], into[1], out[1]) for into in orders(inlets) for out in orders(outlets)]


def _follow_unit(evidence: _Evidence, unit: Equipment, inlets: list[str], outlets: list[str]) -> None:
    if len(inlets) == len(outlets) == 1:
        evidence.links.add((inlets[0], outlets[0]))
    for outlet in outlets:
        if unit.type in ("mixer", "splitter"):
            evidence.junctions.append((inlets, outlet))
        if unit.type in ("heater", "splitter"):
            evidence.order.append((inlets[0], outlet))
        if unit.type in ("cooler", "splitter"):
            evidence.order.append((outlet, inlets[0]))


def _settle(ways: dict[str, list[Arrangement]], evidence: _Evidence, unit_names: set[str]) -> None:
    def words(name: str) -> set[str]:
        kept = [word for word in name.casefold().split() if word not in unit_names]
        return set(re.findall(r"[^\W\d_]+", " ".join(kept))) - _FILLER

    def name_clashes(way: Arrangement) -> int:
        return -sum(len(words(inlet) & words(outlet)) for inlet, outlet in way.pairs)

    physical = [
        evidence.temperature_clashes,
        evidence.flow_clashes,
        evidence.cp_clashes,
        evidence.heat_clashes,
    ]

    def narrow(tests: list) -> bool:
        for options in ways.values():
            if len({way.pairs for way in options}) == 1:
                evidence.links |= options[0].pairs
            if len(options) == 1 and options[0].order[0] not in evidence.order:
                evidence.order += options[0].order
        evidence.spread()
        before = sum(map(len, ways.values()))
        for name, options in ways.items():
            scores = [[test(way) for test in tests] for way in options]
            ways[name] = [way for way, score in zip(options, scores, strict=True) if score == min(scores)]
        return sum(map(len, ways.values())) < before

    while (
        narrow(physical)
        or narrow([name_clashes])
        or narrow([evidence.loop_clashes])
        or narrow([evidence.phase_clashes])
    ):
        continue
