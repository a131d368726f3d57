"""Streams, units and utilities as an engineer would speak of them, where their own names say nothing.

A name such as `MSTR-009` gives way to the units that the stream joins. One that a reader of exports made up, such as
`C-1:reboiler`, is put into words. Any other name stays as it is. Only sentences use these: tables, results and written
cases keep the names that the case gives.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

from .flowsheet import HEAT_TRANSFER_TYPES, Flowsheet, Pipe, Port, own_name
from .messages import Named
from .names import spoken
from .readings import Reading
from .route import units_on
from .utilities import ASSUMED

_GENERIC = {
    "mstr", "str", "strm", "stream", "mat", "material", "matstream", "materialstream", "line", "pipe", "flow", "copy",
    "corrente", "corriente", "courant", "strom", "stroom",
}  # fmt: skip
"""What simulators, and people, put before a stream's number."""
_FORMULAS = {"h2", "n2", "o2", "h2o", "h2s", "co2", "so2", "no2", "nh3", "ch4", "c2h4", "c2h6", "c3h6", "c3h8"}
_SHORTEST_WORD = 3
"""Fewer letters beside a number are a prefix, as in S12. Alone, two are an abbreviation, as FG is."""
_INTRODUCED = {
    "reactor": ("react",), "column": ("column", "tower"), "compressor": ("comp", "turb", "expan"),
    "turbine": ("turb", "expan"),
}  # fmt: skip
"""The types that are said before a unit's name, unless the name has one of these."""
_HOT_OR_COLD = re.compile(r"[HC]S?[-_ ]?\d*", re.IGNORECASE)
"""In a stream table, H1 and C2 are the field's own names."""
_PARTS = ("reboiler", "condenser", "subcooler", " duty")
_NUMBERED_PARTS = ("cooler ", "stage ")
"""What the readers of exports put after a unit's name and a colon."""
_ASSUMED_AS = {"furnace": "furnace heat"}


def says_nothing(name: str) -> bool:
    """Whether a stream's name is only a number or a letter, with or without a prefix.

    >>> [name for name in ("MSTR-009", "S12", "7", "R1.53", "B", "FG", "CO2", "Feed 2") if not says_nothing(name)]
    ['FG', 'CO2', 'Feed 2']
    """
    runs = re.findall(r"[^\W\d_]+", name.casefold())
    words = [word for word in runs if word not in _GENERIC]
    if name.casefold() in _FORMULAS or not all(word.isascii() for word in words):
        return False
    shortest = _SHORTEST_WORD if words != runs or any(map(str.isdigit, name)) else 2
    return all(len(word) < shortest for word in words)


class PlantNames:
    """The words for each name. With modes there is a flowsheet for each, and the first that has a name speaks."""

    def __init__(self, flowsheets: Sequence[Flowsheet] = ()) -> None:
        self._flowsheets = flowsheets

    def __call__(self, named: Named) -> str:
        words = self.unit(named.name) if named.role == "unit" else self.stream(named.name)
        return words[0].upper() + words[1:] if named.opens and words != named.name else words

    def stream(self, name: str) -> str:
        """A process stream or a utility."""
        if name in self._paths:
            return f"{spoken(name)} ({self._paths[name]})"
        if name in self._pipes:
            return self._pipes[name]
        if name.startswith(ASSUMED):
            return _ASSUMED_AS.get(
                kind := name.removeprefix(ASSUMED), kind.replace("steam raising", "steam generation")
            )
        if (owner := own_name(name)) != name:
            fed = self._types.get(owner, "reactor") != "reactor"
            return f"the {'feed to' if fed else 'contents of'} {introduced(owner, self._types.get(owner))}"
        if self._types.get(name) in HEAT_TRANSFER_TYPES and not (":" in name and name.endswith(_PARTS)):
            return f"the stream through {self._part(name)}"
        return spoken(name) if name.isdigit() else self._part(name)

    def unit(self, name: str) -> str:
        if (owner := own_name(name)) == name:
            return self._part(name)
        service = {"heater": "heating", "cooler": "cooling"}.get(self._types.get(name, ""), "duty")
        return f"the {service} of {introduced(owner, self._types.get(owner))}"

    def label(self, name: str) -> str:
        """For a table, where a stream keeps its own name.

        >>> PlantNames().label("Assumed MP steam raising"), PlantNames().label("S12")
        ('MP steam generation (assumed)', 'S12')
        """
        return f"{self(Named(name, opens=True))} (assumed)" if name.startswith(ASSUMED) else name

    def meaning(self, name: str) -> str:
        """What a stream is, or nothing where its name says as much."""
        if name in self._paths:
            return f"the stream {self._paths[name]}"
        return "" if (words := self.stream(name)) in (name, spoken(name)) else words

    def _part(self, name: str) -> str:
        owner, _, part = name.rpartition(":")
        if owner and part.startswith(_NUMBERED_PARTS):
            return f"{part} of {owner}"
        return f"the {part} of {owner}" if owner and part.endswith(_PARTS) else name

    @cached_property
    def _types(self) -> dict[str, str]:
        return {unit.name: unit.type for sheet in self._flowsheets[::-1] for unit in sheet.real_equipment}

    @cached_property
    def _paths(self) -> dict[str, str]:
        return {name: ends for sheet in self._flowsheets[::-1] for name, ends in _by_route(sheet)}

    @cached_property
    def _pipes(self) -> dict[str, str]:
        """Every stream that has a name of its own, with its words."""
        named: dict[str, str] = {}
        for sheet in self._flowsheets[::-1]:
            own = [pipe.name for pipe in sheet.pipes if pipe.listed]
            own += [one.name for one in sheet.declared if ":" not in one.name]
            named |= {name: spoken(name) for name in own} | _Routes(sheet).described()
        return named


def _by_route(flowsheet: Flowsheet) -> Iterator[tuple[str, str]]:
    """A stream table has no vessels to name, so a stream keeps its name and gains the ends of its path."""
    for stream in flowsheet.declared:
        units = [*units_on(stream.route)]
        if units and says_nothing(stream.name) and not _HOT_OR_COLD.fullmatch(stream.name):
            yield stream.name, f"from {units[0]} to {units[-1]}" if units[1:] else f"through {units[0]}"


def introduced(name: str, kind: str | None) -> str:
    """A unit's name after its type, unless the name says that.

    >>> introduced("R-1", "reactor"), introduced("Main reactor", "reactor"), introduced("P-1", "pump")
    ('the reactor R-1', 'Main reactor', 'P-1')
    """
    known = kind not in _INTRODUCED or any(stem in name.casefold() for stem in _INTRODUCED[kind or ""])
    return name if known else f"the {kind} {name}"


class _Routes:
    """Where each pipe's fluid comes from, and where it is going."""

    def __init__(self, flowsheet: Flowsheet) -> None:
        self.pipes = [pipe for pipe in flowsheet.pipes if pipe.listed]
        self.types: dict[str, str] = {
            unit.name: "turbine" if unit.is_turbine else unit.type for unit in flowsheet.equipment
        }
        self.inlets: dict[Port | None, list[Pipe]] = defaultdict(list)
        self.outlets: dict[Port | None, list[Pipe]] = defaultdict(list)
        for pipe in (pipe for pipe in self.pipes if pipe.mass_flow != Reading(0.0)):
            self.inlets[pipe.destination].append(pipe)
            self.outlets[pipe.source].append(pipe)

    def described(self) -> dict[str, str]:
        """Each pipe whose name says nothing. No two get the same words."""
        mute = [pipe for pipe in self.pipes if says_nothing(pipe.name) and not self._leads_on(pipe)]
        found = {pipe.name: self._words(pipe, False) for pipe in mute}
        counts = Counter(found.values())
        found |= {pipe.name: self._words(pipe, True) for pipe in mute if counts[found[pipe.name]] > 1}
        counts = Counter(found.values())
        return {name: f"{words} ({name})" if counts[words] > 1 else words for name, words in found.items()}

    def _leads_on(self, pipe: Pipe) -> bool:
        """Whether it only leads to a valve or a recycle block, so that the pipe after that has the same words."""
        onward = self.outlets[pipe.destination] if pipe.destination else []
        return len(onward) == 1 and self._first(onward[0]) is not onward[0]

    def _words(self, pipe: Pipe, with_route: bool) -> str:
        first, passed = self._first(pipe), list(self._onward(pipe))
        if not (first.source or passed):
            return spoken(pipe.name)
        served = [port for port in passed if self.types[port.unit] in HEAT_TRANSFER_TYPES] or passed
        arrives = bool(passed) and not self._passes(passed[-1])
        if not (first.source or arrives):
            return f"the stream through {' and '.join(dict.fromkeys(map(self._unit, (served[0], served[-1]))))}"
        end = passed[-1] if arrives else served[-1] if served else None
        if arrives and end and self.types[end.unit] not in ("reactor", "column"):
            # Once mixed it is another stream, unless both are feeds to one unit.
            end = next((port for port in passed if len(self.inlets[port]) > 1), end)
        noun = self._outlet(first) if first.source else "feed"
        if noun == "stream" and end and self.types[end.unit] in ("reactor", "column"):
            noun = "feed"
        via = served[0] if with_route and served and served[0] != end else None
        places = (("from", first.source), ("through", via), ("to", end))
        return f"the {noun} " + " ".join(f"{word} {self._unit(port)}" for word, port in places if port)

    def _unit(self, port: Port) -> str:
        return introduced(own_name(port.unit), self.types[port.unit])

    def _first(self, pipe: Pipe) -> Pipe:
        """The pipe that this one continues, through valves and a simulator's recycle blocks."""
        seen = {pipe.name}
        while (port := pipe.source) and self.types[port.unit] in ("valve", "node"):
            if len(self.inlets[port]) != 1 or len(self.outlets[port]) != 1 or self.inlets[port][0].name in seen:
                break
            pipe = self.inlets[port][0]
            seen.add(pipe.name)
        return pipe

    def _onward(self, pipe: Pipe) -> Iterator[Port]:
        """The units that the fluid passes, as far as one that it is fed to."""
        seen: set[Port] = set()
        while (port := pipe.destination) and port not in seen:
            seen.add(port)
            yield port
            if not self._passes(port):
                return
            pipe = self.outlets[port][0]

    def _passes(self, port: Port) -> bool:
        return self.types[port.unit] not in (*_INTRODUCED, "separator") and len(self.outlets[port]) == 1

    def _outlet(self, pipe: Pipe) -> str:
        """What this outlet of its unit is called."""
        kind, others = self.types[pipe.source.unit if pipe.source else ""], self.outlets[pipe.source]
        if kind == "reactor":
            return "effluent"
        if kind == "separator" and pipe.vapour_fraction in (0, 1):
            return "vapour" if pipe.vapour_fraction else "liquid"
        known = [one.temperature.value for one in others if isinstance(one.temperature, Reading)]
        if kind == "column" and isinstance(pipe.temperature, Reading) and len(known) == len(others) > 1:
            own, low, high = pipe.temperature.value, min(known), max(known)
            return "stream" if low == high else {low: "overhead", high: "bottoms"}.get(own, "side draw")
        return "stream"
