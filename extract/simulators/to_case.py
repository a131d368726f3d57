"""A simulation as the tables of a case."""

from dataclasses import replace
from typing import Any

from ...model.alternatives import Override
from ...model.findings import Finding
from ...model.messages import say
from ...model.quantities.unit_spellings import ABSOLUTE_ZERO
from ...model.settings.sections import Settings
from .artefacts import artefact_findings
from .drawn_utilities import find_utilities
from .inference.block_balance import NO_FLOW, Balance, flows
from .side_curves import Side, side_curves
from .simulation import Block, CaseTables, Load, MaterialStream, Simulation
from .stated_utilities import utility_names, utility_table
from .vessels import feed_and_products, heat_shown, mean_temperature, vessel_load

_PIPE_HEADINGS = [
    "stream", "from", "to", "mass flow [kg/s]", "temperature [°C]", "enthalpy flow [kW]", "vapour fraction", "utility",
]  # fmt: skip
_UNIT_HEADINGS = {
    "name": "name", "type": "type", "duty": "duty [kW]", "area": "area [m2]", "u": "U [kW/(m2 K)]",
    "inlet": "inlet temperature [°C]", "outlet": "outlet temperature [°C]", "link": "link", "utility": "utility",
}  # fmt: skip
_RARE_HEADINGS = {"work": "work [kW]", "loss": "loss [kW]", "shells": "shells", "arrangement": "arrangement"}
"""Written only where a unit has one."""
_STAGE_HEADINGS = [
    "column", "stage", "temperature [°C]", "liquid flow [kmol/h]", "vapour flow [kmol/h]",
    "liquid enthalpy [kJ/kmol]", "vapour enthalpy [kJ/kmol]", "x light", "y light",
]  # fmt: skip
_AS_GIVEN = {
    "reconcile": {"as_given": True},
    "uncertainty": {"temperature": "0 K", "mass_flow": "0 %", "duty": "0 %"},
}


class _Tables:
    """The rows so far, and where each stream's ends now lead."""

    def __init__(self, simulation: Simulation) -> None:
        self.streams = {stream.name: _tidy(stream) for stream in simulation.streams}
        self.sources: dict[str, str] = {}
        self.destinations: dict[str, str] = {}
        self.units: dict[str, dict[str, Any]] = {}
        self.utilities = utility_names(simulation)
        self.curves: list[list[Any]] = []
        self.sides: dict[str, Side] = {}
        self.findings: list[Finding] = []
        loads = [*simulation.loads, *(load for block in simulation.blocks for load in block.loads)]
        self.taken = {load.name for load in loads} | set(simulation.unplaced)
        into: dict[str | None, list[MaterialStream]] = {}
        out_of: dict[str | None, list[MaterialStream]] = {}
        for stream in self.streams.values():
            into.setdefault(stream.destination, []).append(stream)
            out_of.setdefault(stream.source, []).append(stream)
        for block in simulation.blocks:
            self.add_block(block, into.get(block.name, []), out_of.get(block.name, []))
        for load in loads:
            self.add_load(load)
        for name, duty in simulation.unplaced.items():
            self.add(name, "energy", duty)

    def add(self, name: str, kind: str, duty: float | None = None, **cells: Any) -> str:
        while name in self.units:
            name += "'"
        self.units[name] = {"name": name, "type": kind, "duty": duty, **cells}
        return name

    def equipment(self) -> list[list[Any]]:
        rows = self.units.values()
        rare = {
            key: heading for key, heading in _RARE_HEADINGS.items() if any(row.get(key) is not None for row in rows)
        }
        headings = _UNIT_HEADINGS | rare
        return [list(headings.values()), *([row.get(key) for key in headings] for row in rows)]

    def join(self, port: str, inlets: list[MaterialStream], outlets: list[MaterialStream]) -> None:
        self.destinations |= dict.fromkeys((stream.name for stream in inlets), port)
        self.sources |= dict.fromkeys((stream.name for stream in outlets), port)

    def add_load(self, load: Load) -> str:
        ends = (load.inlet_temperature, load.outlet_temperature)
        inlet, outlet = ends if None not in ends else (None, None)
        kind = "heater" if load.duty >= 0 else "cooler"
        utility = self.utilities.get((load.utility, kind == "heater"))
        name = self.add(load.name, kind, abs(load.duty), inlet=inlet, outlet=outlet, link=load.link, utility=utility)
        self.curves += [[name, *point] for point in load.curve]
        return name

    def add_block(self, block: Block, inlets: list[MaterialStream], outlets: list[MaterialStream]) -> None:
        kind, duty = block.type, block.duty
        flowing = Balance(*(tuple([s for s in end if s.mass_flow != 0] or end) for end in (inlets, outlets)))
        if kind == "exchanger" and block.hot_side and block.cold_side:
            name = self.add(block.name, kind, duty and abs(duty), **self._surface(block))
            for side, (inlet, outlet) in (("hot", block.hot_side), ("cold", block.cold_side)):
                self.join(f"{name}:{side}", [self.streams[inlet]], [self.streams[outlet]])
                heat = duty and abs(duty) + (_positive(block.loss) or 0) * (side == "hot")
                self.sides[inlet] = Side(name, self.streams[inlet], self.streams[outlet], heat)
            return
        if kind in ("heater", "cooler"):
            duty = _exchanged(block, flowing.heat_added)
            kind = self._direction(block, duty)
            if len(flowing.inlets) == len(flowing.outlets) == 1:
                utility = self.utilities.get((block.utility, kind == "heater"))
                cells = self._surface(block) | {"link": block.link, "utility": utility}
                name = self.add(block.name, kind, duty and abs(duty), **cells)
                self.join(name, [*flowing.inlets], [*flowing.outlets])
                self.sides[flowing.inlets[0].name] = Side(name, flowing.inlets[0], flowing.outlets[0], duty)
                return
            if duty is not None:
                start, end = mean_temperature(flowing.inlets), mean_temperature(flowing.outlets)
                self._add_heat(Load(block.name, duty, start, end, block.link, utility=block.utility), flowing)
            kind = "node"
        elif kind == "exchanger":
            if duty is not None:
                self.add(block.name, "energy", abs(duty))
            kind = "node"
        elif duty := self._vessel_duty(block, flowing):
            self._add_heat(vessel_load(block, duty, flowing), flowing)
        self._add_loss(block)
        unbalanced = bool(duty or block.work or block.loss)
        if kind in ("mixer", "splitter") and (unbalanced or len(outlets if kind == "mixer" else inlets) != 1):
            kind = "node"
        clash = block.name in self.taken or block.name in self.units
        name = f"{block.name} (body)" if clash else block.name
        if inlets and outlets:
            self.join(self.add(name, kind, 0.0 if block.duty == 0 else None, work=block.work), inlets, outlets)
        elif block.work:
            self.add(name, "pump" if kind == "pump" else "compressor", work=block.work)

    def _surface(self, block: Block) -> dict[str, Any]:
        """The cells of a unit with a heat balance, which takes a loss. A gain from the surroundings has its own row."""
        if (block.loss or 0) < 0:
            self._add_loss(block)
        sized = {"area": _positive(block.area), "u": _positive(block.u), "shells": block.shells or None}
        return sized | {"arrangement": block.arrangement, "loss": _positive(block.loss), "work": block.work}

    def _add_loss(self, block: Block) -> None:
        if block.loss:
            self.add(f"{block.name}:loss", "energy", -block.loss)

    def _add_heat(self, load: Load, balance: Balance) -> None:
        """A load that has the shape of its unit's own fluid, from the feed to the products."""
        name = self.add_load(load)
        if load.inlet_temperature != load.outlet_temperature and all(map(flows, balance.inlets + balance.outlets)):
            self.sides[name] = Side(name, *feed_and_products(balance), duty=load.duty)

    def _vessel_duty(self, block: Block, balance: Balance) -> float | None:
        if block.duty is not None:
            return block.duty
        heat = heat_shown(block, balance)
        if heat and block.type == "node":
            other = Override(types={block.name: "compressor"})
            message = say(
                "The file gives no duty for {name}, but its streams {verb} {heat:,.1f kW}, which are counted as "
                "utility. If that is shaft work, write {other.advice}.",
                other=other,
                name=block.name,
                verb="gain" if heat > 0 else "lose",
                heat=abs(heat),
            )
            self.findings.append(Finding("block_type", block.name, message, otherwise=other))
        return heat

    def _direction(self, block: Block, duty: float | None) -> Any:
        kind = "heater" if (duty or 0) > 0 else "cooler" if duty else block.type
        if kind != block.type:
            verb = "heats" if kind == "heater" else "cools"
            message = (
                f"{block.name} is a {block.type} in the simulation but {verb} its stream, so it is counted as a {kind}."
            )
            self.findings.append(Finding("reversed_duty", block.name, message))
        return kind


def case_tables(simulation: Simulation, settings: Settings) -> CaseTables:
    """Tables that hold the simulation's values as exact. The user's `settings` are applied to them later."""
    tables = _Tables(simulation)
    utilities, guesses = find_utilities(simulation, settings.streams.process)
    for unit, (inlet, outlet) in settings.flowsheet.pairs.items():
        if inlet in tables.streams and outlet in tables.streams:
            tables.sides[inlet] = Side(unit, tables.streams[inlet], tables.streams[outlet])
    curves, doubts = side_curves(tables.sides, simulation.components, utilities)
    tables.curves += [[name, *point] for name, points in curves.items() for point in points]
    pipes = [
        [
            name,
            tables.sources.get(name),
            tables.destinations.get(name) if tables.destinations.get(name) != tables.sources.get(name) else None,
            stream.mass_flow,
            stream.temperature,
            stream.enthalpy_flow,
            stream.vapour_fraction,
            utilities.get(name),
        ]
        for name, stream in tables.streams.items()
    ]
    rows = {"flowsheet": [list(_PIPE_HEADINGS), *pipes], "equipment": tables.equipment()}
    if simulation.utilities:
        rows["utilities"], unused = utility_table(simulation, settings.economics)
        tables.findings += unused
    if stages := [[block.name, n, *stage] for block in simulation.blocks for n, stage in enumerate(block.stages, 1)]:
        rows["stages"] = [list(_STAGE_HEADINGS), *stages]
    if tables.curves:
        rows["curves"] = [["stream", "temperature [°C]", "enthalpy flow [kW]"], *tables.curves]
    tables.findings += artefact_findings(simulation)
    return CaseTables(simulation.format, rows, _AS_GIVEN, (*simulation.findings, *tables.findings, *guesses, *doubts))


def _tidy(stream: MaterialStream) -> MaterialStream:
    """An empty stream carries no heat, whatever the simulator left in it."""
    if stream.temperature is not None and stream.temperature < ABSOLUTE_ZERO:
        stream = replace(stream, temperature=None)
    if stream.mass_flow is not None and stream.mass_flow < NO_FLOW:
        return replace(stream, mass_flow=0.0, enthalpy_flow=0.0, vapour_fraction=None)
    return stream


def _exchanged(block: Block, gain: float | None) -> float | None:
    """A heater's or cooler's duty as the table has it: a heater's is what reaches its stream, after any loss."""
    duty, loss = block.duty, _positive(block.loss) or 0.0
    if duty is None:
        return gain if gain is None or gain > 0 else min(gain + loss, 0.0)
    return duty - loss if duty > 0 and gain is not None and abs(duty - loss - gain) < abs(duty - gain) else duty


def _positive(value: float | None) -> float | None:
    return value if value is not None and value > 0 else None
