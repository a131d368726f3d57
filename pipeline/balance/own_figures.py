"""Fluids that are known by their own figures: specific enthalpies, or a latent heat and vapour fractions."""

from collections import deque
from collections.abc import Collection
from typing import NamedTuple

from ...model.flowsheet import Pipe
from ...model.fluids.petroleum import LATENT_SIGMA, Petroleum
from ...model.readings import Reading
from .layout import PHASE_CHANGE, Layout, Passage
from .system import ONE, Draft, Term

Fraction = float | str
"""A vapour fraction, or the name of the pipe in which it became unknown."""


class PhaseChange(NamedTuple):
    """Boiling or condensing between two pipes."""

    latent_heat: int | None
    vaporised: tuple[tuple[float, int], ...]
    """The rise in the vapour fraction, as a sum of coefficient * x[variable]."""
    level_at: str | None
    """The end at whose temperature the phase changes. None where both ends are wet, and for petroleum."""
    sensible_in: str
    """The pipe whose cp holds for the change in temperature."""

    def heat(self, flow: int) -> list[Term]:
        assert self.latent_heat is not None
        return [Term(size, flow, self.latent_heat, variable) for size, variable in self.vaporised]


def _is_wet(fraction: Fraction | None) -> bool:
    return isinstance(fraction, str) or (fraction is not None and PHASE_CHANGE < fraction < 1 - PHASE_CHANGE)


class OwnFigures:
    """The variables of such fluids, by pipe."""

    def __init__(self, layout: Layout, draft: Draft) -> None:
        self._layout, self._draft = layout, draft
        self.enthalpy: dict[str, int] = {}
        self.latent_heat: dict[str, int] = {}
        self.fraction: dict[str, Fraction] = {}
        self.open_fractions: dict[str, int] = {}
        self.assumed: dict[str, float] = {}
        """The vapour fractions that were taken for blank cells, where that decides a duty."""
        self.estimated: dict[Petroleum, int] = {}
        """The latent heat of each oil that boils and is given none."""
        self._oils: dict[str, Petroleum] = {}
        self._whole: set[str] = set()

    def add_variables(self, skipped: Collection[str]) -> None:
        layout, draft = self._layout, self._draft
        pipes = {name: pipe for name, pipe in layout.pipes.items() if name not in skipped}
        reached = layout.carry({name: True for name, pipe in pipes.items() if pipe.specific_enthalpy}, layout.balanced)
        self.enthalpy = {
            name: draft.variable(name, "specific enthalpy", pipe.specific_enthalpy)
            for name, pipe in pipes.items()
            if name in reached
        }
        self._carry_fractions()
        given = {name: draft.variable(name, "latent heat", p.latent_heat) for name, p in pipes.items() if p.latent_heat}
        through = layout.unchanging | layout.ports(lambda passage: passage.unit.type == "valve")
        carried = layout.carry(given, through)
        self.latent_heat = {name: next(iter(found.values)) for name, found in carried.items() if not found.mixed_in}
        oils = layout.carry({name: p.fluid for name, p in pipes.items() if isinstance(p.fluid, Petroleum)}, through)
        self._oils = {name: min(found.values, key=lambda oil: oil.api_gravity) for name, found in oils.items()}
        labelled = {variable for name, variable in self.latent_heat.items() if name in self.fraction}
        self._whole = {name for name, variable in given.items() if variable not in labelled}

    def _carry_fractions(self) -> None:
        """A liquid or a vapour stays so until a row says otherwise. What heat does to a wet fluid is unknown."""
        layout, known = self._layout, self.fraction
        known |= {name: p.vapour_fraction for name, p in layout.pipes.items() if p.vapour_fraction is not None}
        waiting = deque(known)
        while waiting:
            name = waiting.popleft()
            passage = layout.after(layout.pipes[name], layout.unchanging)
            if passage and all(known.get(inlet.name) == known[name] for inlet in passage.inlets):
                opens = passage.transfers_heat and _is_wet(known[name])
                fresh = [outlet.name for outlet in passage.outlets if outlet.name not in known]
                known |= {outlet: outlet if opens else known[name] for outlet in fresh}
                waiting += fresh

    def heat(self, flow: int, inlet: Pipe, outlet: Pipe) -> list[Term]:
        """Flow times the rise in specific enthalpy, or nothing where an end has none."""
        if inlet.name not in self.enthalpy or outlet.name not in self.enthalpy:
            return []
        return [Term(1.0, flow, self.enthalpy[outlet.name]), Term(-1.0, flow, self.enthalpy[inlet.name])]

    def change(self, passage: Passage) -> PhaseChange | None:
        """The change of phase in an exchanger's side, a heater or a cooler, if the rows show one."""
        (inlet,), (outlet,) = passage.inlets, passage.outlets
        first, last = self.fraction.get(inlet.name), self.fraction.get(outlet.name)
        latent_heat = self.latent_heat.get(inlet.name, self.latent_heat.get(outlet.name))
        ends_here = self._layout.after(outlet) is None and inlet.name not in self.latent_heat
        if first is None and last is None and (inlet.name in self._whole or (ends_here and outlet.name in self._whole)):
            last = self.assumed[outlet.name] = float(not passage.hot)
        if first is None and last not in (None, float(passage.hot)) and (latent_heat is not None or _is_wet(last)):
            first = self.assumed[inlet.name] = float(passage.hot)
        change, oil = self._between(inlet, outlet, first, last, latent_heat), self._oils.get(inlet.name)
        if not (change and oil):
            return change
        if latent_heat is None:
            if oil not in self.estimated:
                estimate = Reading(oil.latent(), LATENT_SIGMA * oil.latent())
                self.estimated[oil] = self._draft.variable(inlet.name, "latent heat", estimate)
            change = self._between(inlet, outlet, first, last, self.estimated[oil])
        return change and change._replace(level_at=None, sensible_in=inlet.name)

    def mixing_change(self, inlet: Pipe, outlet: Pipe) -> PhaseChange | None:
        """What mixing does to the phase of one inlet. A gas and a liquid may also leave side by side, unchanged."""
        first, last = self.fraction.get(inlet.name), self.fraction.get(outlet.name)
        latent_heat = self.latent_heat.get(inlet.name, self.latent_heat.get(outlet.name))
        passage = self._layout.before(outlet)
        all_known = passage and all(one.name in self.latent_heat for one in passage.inlets)
        if _is_wet(last) and not (all_known or isinstance(outlet.latent_heat, Reading)):
            return None
        return self._between(inlet, outlet, first, last, latent_heat)

    def _between(
        self, inlet: Pipe, outlet: Pipe, first: Fraction | None, last: Fraction | None, latent_heat: int | None
    ) -> PhaseChange | None:
        if first is None or last is None or first == last:
            return None
        if not isinstance(first, str) and not isinstance(last, str):
            if latent_heat is None and abs(last - first) <= PHASE_CHANGE:
                return None
            at_outlet = _is_wet(last) or (not _is_wet(first) and last > first)
        else:
            at_outlet = _is_wet(last)
        level, other = (outlet, inlet) if at_outlet else (inlet, outlet)
        vaporised = () if latent_heat is None else (self._part(1.0, last), self._part(-1.0, first))
        if _is_wet(first) and _is_wet(last):
            return PhaseChange(latent_heat, vaporised, None, inlet.name)
        return PhaseChange(latent_heat, vaporised, level.name, other.name)

    def _part(self, sign: float, fraction: Fraction) -> tuple[float, int]:
        if not isinstance(fraction, str):
            return sign * fraction, ONE
        if fraction not in self.open_fractions:
            self.open_fractions[fraction] = self._draft.variable(fraction, "vapour fraction")
        return sign, self.open_fractions[fraction]
