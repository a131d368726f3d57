"""The mass and energy balances of a flowsheet, each written 0 = ...

A stream table enters the same solve: each row stands as a heater or cooler between two pipes, and the duties of a
stream's units add up to its own. A leak leaves at the outlet's temperature.
"""

from collections.abc import Iterable
from dataclasses import replace

from ...model.flowsheet import HEAT_TRANSFER_TYPES, Equipment, Flowsheet, Pipe, Point, Port
from ...model.readings import Reading
from .heat_capacities import BY_ENTHALPY, Cp, assign_cp
from .layout import Layout, Passage
from .own_figures import OwnFigures, PhaseChange
from .pressures import Pressures
from .real_fluids import RealFluids
from .system import Draft, Meter, Term, Variable


def loss_variable(unit: str) -> Variable:
    """The heat that a unit loses, if it is given a loss."""
    return Variable(f"{unit} (loss)", "duty")


class Balances:
    """A flowsheet's variables by name, and the draft that holds their equations."""

    def __init__(self, flowsheet: Flowsheet) -> None:
        self.layout = layout = Layout(flowsheet)
        self.draft = draft = Draft(correlations=flowsheet.correlations)
        self.flow = {name: draft.variable(name, "mass flow", p.mass_flow) for name, p in layout.pipes.items()}
        self.temperature: dict[str, int] = {}
        self.duty: dict[str, int] = {}
        self.enthalpy: dict[str, int] = {}
        self.cp: dict[str, Cp] = {}
        self.latent: list[Passage] = []
        self.without_cp: set[Port] = set()
        """The exchanger sides, heaters and coolers whose heat is not that of the inlet's cp."""
        self.changes: dict[Port, PhaseChange] = {}
        self.unknown_latent: list[Passage] = []
        """Where a fluid boils or condenses and its latent heat is not known, so that it has no heat balance."""
        self.pressures = Pressures(flowsheet, layout, draft)
        self.real = RealFluids(layout, draft, self.pressures)
        self.figures = OwnFigures(layout, draft)
        self.loss: dict[str, int] = {}
        self.leak = {
            Port(name, side): draft.variable(f"{name} ({f'{side} ' if side else ''}leak)", "mass flow", cell)
            for name, unit in layout.units.items()
            for side, cell in unit.leaks
        }
        for port, passage in layout.passages.items():
            leaked = [Term(-1.0, self.leak[port])] if port in self.leak else []
            draft.equation(passage.unit.name, "mass", *self._in_less_out(passage, self.flow), *leaked)
        if not flowsheet.mass_only:
            self._add_energy(flowsheet)
        for meter in sorted(flowsheet.meters, key=lambda meter: meter.name):
            draft.meters.append(Meter(self.variable_at(meter.point), meter.value, meter.sigma, meter.name))
        for own in sorted(flowsheet.balances, key=lambda own: own.name):
            terms = [Term(factor, self.variable_at(point)) for factor, point in own.terms]
            draft.equation(own.name, "user", *terms, *([Term(own.constant)] if own.constant else []))

    def variable_at(self, point: Point) -> int:
        if point.quantity == "pressure":
            return self.pressures.variable(point.item)
        if point.quantity == "cp":
            return self.cp[point.item].parts[0][1]
        return {"mass flow": self.flow, "temperature": self.temperature, "duty": self.duty}[point.quantity][point.item]

    def _add_loss(self, unit: Equipment) -> None:
        draft, name = self.draft, unit.name
        self.loss[name] = loss = draft.variable(*loss_variable(name), None if unit.loss_is_share else unit.loss)
        if unit.loss_is_share:
            share = draft.variable(name, "loss share", unit.loss)
            draft.equation(name, "loss", Term(1.0, share, self.duty[name]), Term(1.0, share, loss), Term(-1.0, loss))

    def _lost(self, name: str, sign: float = -1.0) -> list[Term]:
        return [Term(sign, self.loss[name])] if name in self.loss else []

    def _add_energy(self, flowsheet: Flowsheet) -> None:
        layout, draft = self.layout, self.draft
        for name, pipe in layout.pipes.items():
            self.temperature[name] = draft.variable(name, "temperature", pipe.temperature)
        for name, unit in layout.units.items():
            if unit.type in (*HEAT_TRANSFER_TYPES, "energy"):
                self.duty[name] = draft.variable(name, "duty", unit.duty)
            if unit.loss:
                self._add_loss(unit)
        self.real.add_states(flowsheet, self.temperature)
        self.figures.add_variables(skipped=self.real.states)
        named = self.real.in_place_of_cp()
        self.cp = assign_cp(layout, draft, self.flow, named)
        for name, pipe in layout.pipes.items():
            if pipe.enthalpy_flow or (self.cp[name] == BY_ENTHALPY and name not in named):
                self.enthalpy[name] = draft.variable(name, "enthalpy flow", pipe.enthalpy_flow)
        for passage in layout.passages.values():
            if passage.transfers_heat:
                self._exchange(passage)
            elif passage.unit.type == "mixer":
                self._mix(passage)
            elif passage.unit.type == "splitter":
                self._split(passage)
            elif self.real.is_adiabatic(passage):
                self._pass_enthalpy(passage)
        served: dict[str | None, list[Term]] = {}
        for name, unit in layout.units.items():
            for stream in {unit.hot_stream, unit.cold_stream} - {None}:
                served.setdefault(stream, []).append(Term(1.0, self.duty[name]))
        for stream in sorted(flowsheet.declared, key=lambda stream: stream.name):
            if stream.name in served:
                needed = [Term(-1.0, self.duty[segment]) for segment in stream.segments]
                draft.equation(stream.name, "stream", *served[stream.name], *needed)

    @staticmethod
    def _in_less_out(passage: Passage, variables: dict[str, int]) -> list[Term]:
        return [Term(1.0, variables[pipe.name]) for pipe in passage.inlets] + [
            Term(-1.0, variables[pipe.name]) for pipe in passage.outlets
        ]

    def _has_enthalpies(self, passage: Passage) -> bool:
        return all(pipe.name in self.enthalpy for pipe in passage.inlets + passage.outlets)

    def _same_temperature(self, passage: Passage, first: Pipe, second: Pipe) -> None:
        ends = Term(1.0, self.temperature[first.name]), Term(-1.0, self.temperature[second.name])
        self.draft.equation(passage.unit.name, "temperature", *ends)

    def _exchange(self, passage: Passage) -> None:
        (inlet,), (outlet,), name = passage.inlets, passage.outlets, passage.unit.name
        gained = [Term(-1.0, self.duty[name]), *self._lost(name)] if passage.hot else [Term(1.0, self.duty[name])]
        if self._has_enthalpies(passage):
            self.draft.equation(name, "enthalpy", *gained, *self._in_less_out(passage, self.enthalpy))
            self.without_cp.add(passage.port)
            return
        flow, ends = self.flow[inlet.name], (self.temperature[inlet.name], self.temperature[outlet.name])
        of_fluid = self.real.heat(flow, inlet, outlet)
        if heat := of_fluid or self.figures.heat(flow, inlet, outlet):
            self.draft.equation(name, "energy", *gained, *_negated(heat))
            # An outlet that states no enthalpy of its own gets it from the cp, by the equation below.
            if of_fluid or isinstance(outlet.specific_enthalpy, Reading):
                self.without_cp.add(passage.port)
                return
        change = self.figures.change(passage)
        if level := _isothermal(passage) and (change is not None or self._is_latent(passage)):
            self.latent.append(passage)
            if inlet.listed:
                self._same_temperature(passage, inlet, outlet)
        if level or change:
            self.without_cp.add(passage.port)
        if change and change.latent_heat is None:
            self.unknown_latent.append(passage)
        elif change:
            self.changes[passage.port] = change
            sensible = [] if level else self.cp[change.sensible_in].heat(flow, *ends)
            self.draft.equation(name, "energy", *gained, *_negated([*sensible, *change.heat(flow)]))
        elif not level and (cp := self.cp[inlet.name]) != BY_ENTHALPY:
            self.draft.equation(name, "energy", *gained, *cp.heat(flow, *ends, sign=-1.0))

    def _is_latent(self, passage: Passage) -> bool:
        """Equal temperatures mean boiling or condensing, unless a known cp and all else say no duty."""
        if not _isothermal(passage):
            return False
        duty = passage.unit.duty
        unknown_cp = any(
            self.draft.variables[variable].quantity == "cp" for _, variable, _ in self.cp[passage.inlets[0].name].parts
        )
        partner_changes = any(not _isothermal(side) for side in self.layout.sides[passage.unit.name])
        return unknown_cp or partner_changes or (isinstance(duty, Reading) and duty.value != 0)

    def _mix(self, passage: Passage) -> None:
        (outlet,), name = passage.outlets, passage.unit.name
        if self._has_enthalpies(passage):
            self.draft.equation(name, "enthalpy", *self._in_less_out(passage, self.enthalpy), *self._lost(name))
            return
        stated = [self.figures.heat(self.flow[inlet.name], inlet, outlet) for inlet in passage.inlets]
        if all(stated):
            self.draft.equation(name, "energy", *(term for heat in stated for term in heat), *self._lost(name, 1.0))
            if any(pipe.specific_enthalpy for pipe in passage.pipes):
                return
        heats = [self._mixing_heat(passage, inlet) for inlet in passage.inlets]
        if all(heats):
            terms = [term for heat in heats for term in heat or ()]
            self.draft.equation(name, "energy", *terms, *self._lost(name, 1.0))

    def _mixing_heat(self, passage: Passage, inlet: Pipe) -> list[Term] | None:
        """The heat that brings one inlet to the outlet's state. None where that cannot be known."""
        (outlet,), flow = passage.outlets, self.flow[inlet.name]
        if heat := self.real.heat(flow, inlet, outlet):
            return heat
        if self.cp[inlet.name] == BY_ENTHALPY:
            return None
        heat = self.cp[inlet.name].heat(flow, self.temperature[inlet.name], self.temperature[outlet.name])
        change = self.figures.mixing_change(inlet, outlet)
        if change and change.latent_heat is None:
            self.unknown_latent.append(replace(passage, inlets=(inlet,)))
            return None
        return heat + (change.heat(flow) if change else [])

    def _pass_enthalpy(self, passage: Passage) -> None:
        """A named fluid keeps its enthalpy through a valve, and in all through a drum."""
        enthalpy, name = {pipe.name: self.real.states[pipe.name].enthalpy for pipe in passage.pipes}, passage.unit.name
        if len(passage.pipes) == 2:
            self.draft.equation(name, "throttling", *self._in_less_out(passage, enthalpy))
            return
        datum = enthalpy[passage.outlets[0].name]
        terms = [
            Term(sign * side, self.flow[pipe.name], variable)
            for sign, pipes in ((-1.0, passage.inlets), (1.0, passage.outlets[1:]))
            for pipe in pipes
            for side, variable in ((1.0, enthalpy[pipe.name]), (-1.0, datum))
        ]
        self.draft.equation(name, "energy", *terms)

    def _split(self, passage: Passage) -> None:
        (inlet,) = passage.inlets
        if passage.phases_differ and self.real.one_fluid(passage):
            self._pass_enthalpy(passage)
            return
        specific = self.figures.enthalpy
        for outlet in passage.outlets:
            self._same_temperature(passage, inlet, outlet)
            if inlet.name in specific and outlet.name in specific and not passage.phases_differ:
                ends = Term(1.0, specific[inlet.name]), Term(-1.0, specific[outlet.name])
                self.draft.equation(passage.unit.name, "throttling", *ends)
            if self._has_enthalpies(passage) and not isinstance(outlet.enthalpy_flow, Reading):
                self.draft.equation(
                    passage.unit.name,
                    "enthalpy",
                    Term(1.0, self.enthalpy[inlet.name], self.flow[outlet.name]),
                    Term(-1.0, self.enthalpy[outlet.name], self.flow[inlet.name]),
                )
        if self._has_enthalpies(passage) and not isinstance(inlet.enthalpy_flow, Reading):
            self.draft.equation(passage.unit.name, "enthalpy", *self._in_less_out(passage, self.enthalpy))


def _negated(terms: Iterable[Term]) -> list[Term]:
    return [term._replace(coefficient=-term.coefficient) for term in terms]


def _isothermal(passage: Passage) -> bool:
    first, second = passage.inlets[0].temperature, passage.outlets[0].temperature
    if isinstance(first, Reading) and isinstance(second, Reading):
        return abs(first.value - second.value) < 1e-9
    return first == second and not isinstance(first, Reading) and first.name is not None
