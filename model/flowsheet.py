"""The flowsheet that every input form becomes: equipment as nodes, pipes as edges.

Values are in kW, kg/s, °C, K, m2, kPa (absolute), kJ/kg, kJ/(kg K) and kW/(m2 K).
"""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from .flow_pattern import Arranged, Arrangement
from .fluids.fluid import Fluid
from .readings import UNKNOWN, Cell, Unknown
from .route import Route

Side = Literal["hot", "cold"]
EquipmentType = Literal[
    "exchanger", "heater", "cooler", "mixer", "splitter",
    "node", "separator", "column", "reactor", "pump", "compressor", "valve", "energy",
]  # fmt: skip
HEAT_TRANSFER_TYPES = ("exchanger", "heater", "cooler")
MACHINE_TYPES = ("pump", "compressor")
Measurable = Literal["mass flow", "temperature", "duty", "pressure", "cp"]


@dataclass(frozen=True)
class HeatCapacity:
    """cp as a polynomial in °C, constant term first."""

    coefficients: tuple[float, ...]
    relative_sigma: float = 0.0


@dataclass(frozen=True)
class Port:
    """Where a pipe meets a unit. Every port of an exchanger has a side, and no other port has."""

    unit: str
    side: Side | None = None


@dataclass(frozen=True)
class Pipe:
    """One edge of the flowsheet. An end that is None is the plant boundary."""

    name: str
    source: Port | None
    destination: Port | None
    mass_flow: Cell = UNKNOWN
    temperature: Cell = UNKNOWN
    cp: HeatCapacity | Unknown | None = None
    """None carries the upstream value on."""
    h: Cell | None = None
    """Film coefficient. None carries the upstream value on."""
    enthalpy_flow: Cell | None = None
    """Stands in for cp. Only its differences mean anything."""
    listed: bool = True
    """False for a pipe that the user did not draw. Where only a CP is known, that is its cp and its flow is 1."""
    vapour_fraction: float | None = None
    """Exact. 0 and 1 stand for any liquid and any vapour, saturated or not."""
    utility: str | None = None
    """The utility that the pipe carries, if it is not a process stream."""
    fluid: Fluid | None = None
    """None carries the upstream fluid on."""
    pressure: Cell | None = None
    """None carries the upstream value on, except through a pump, valve or compressor."""
    specific_enthalpy: Cell | None = None
    """Of this pipe alone. Only its differences mean anything."""
    latent_heat: Cell | None = None
    """None carries the upstream value on."""
    flow_exponent: float | None = None
    """Of the stream that this pipe is part of: its h goes as its flow to this power."""
    zone: str | None = field(default=None, repr=False)
    """None carries the upstream zone on. No balance uses it."""


@dataclass(frozen=True)
class Equipment(Arranged):
    """One node of the flowsheet."""

    name: str
    type: EquipmentType
    duty: Cell = UNKNOWN
    """Positive: a heater adds it, a cooler removes it."""
    area: Cell | None = None
    u: Cell | None = None
    clean_u: float | None = None
    utility: str | None = None
    """The utility that a heater or cooler uses."""
    hot_stream: str | None = None
    """For a unit of `exchangers.csv`, which has no pipes: the declared stream that it cools."""
    cold_stream: str | None = None
    """Likewise, the declared stream that it heats."""
    link: str | None = None
    """Heaters and coolers with one link pass their heat to each other, not to a utility."""
    loss: Cell | None = None
    """Heat lost to the surroundings. The hot side gives the duty and the loss."""
    loss_is_share: bool = False
    """The loss is a share of the heat that the hot side gives."""
    leaks: tuple[tuple[Side | None, Cell], ...] = ()
    """Mass that leaves by no pipe, at the outlet's temperature. An exchanger's has a side."""
    shells: int | None = None
    """1-2 shells in series. None is counter-current."""
    arrangement: Arrangement | None = None
    work: float | None = None
    """Shaft power into the process. No balance uses it."""
    heat: float | None = None
    """The duty, with its sign, that is stated for a unit with no heat balance. The targets leave it out."""
    correction: float | None = None
    """F, stated outright."""
    max_duty: float | None = None
    flow_exponents: tuple[float | None, float | None] = (None, None)
    """Of the hot and the cold film. None takes the stream's."""
    film_u: float | None = None
    """The U that the films alone give, at the flows and temperatures at which `u` holds."""
    fouling_rate: float | None = field(default=None, repr=False)
    """The growth of 1/U, in m2 K/kW a day. It bears on no audited period, so it stays out of a case's fingerprint."""
    clean_at: tuple[float | None, float | None, float | None] = field(default=(None, None, None), repr=False)
    """The hot flow, cold flow and mean terminal temperature at which `clean_u` holds. No balance uses them."""
    zone: str | None = field(default=None, repr=False)

    @property
    def is_turbine(self) -> bool:
        """A compressor that gives work."""
        return self.type == "compressor" and (self.work or 0.0) < 0

    def belongs_to(self, name: str) -> bool:
        """Whether this is the unit of that name, or a part of it such as `NAME:reboiler` or `NAME:duty`."""
        return self.name == name or self.name.startswith(f"{name}:")


def own_name(unit: str) -> str:
    """The name that a simulator gives the unit of which this row is the duty, unplaced heat, loss or body."""
    return unit.removesuffix(":duty").removesuffix(":heat").removesuffix(":loss").removesuffix(" (body)")


class Point(NamedTuple):
    """A flow, temperature or pressure of a pipe, or the duty of a unit."""

    item: str
    quantity: Measurable


@dataclass(frozen=True)
class Instrument:
    """A named meter and its reading. Its sigma is above zero, and its point is not exact."""

    name: str
    point: Point
    value: float
    sigma: float


class Correlation(NamedTuple):
    """How the errors of two readings go together. Each `item` is a meter's name, or else its pipe's or unit's."""

    first: Point
    second: Point
    coefficient: float


@dataclass(frozen=True)
class LinearBalance:
    """A balance of the user's own: 0 = the sum of factor * value, plus the constant."""

    name: str
    terms: tuple[tuple[float, Point], ...]
    constant: float = 0.0


@dataclass(frozen=True)
class HeatTable:
    """A heating curve as points in rising temperature. It gives a stream its shape."""

    temperature: tuple[float, ...]
    value: tuple[float, ...]
    of_cp: bool
    """The values are heat capacities, not enthalpies."""
    whole_flow: bool
    """The enthalpies are in kW, so they can be set against the duty."""
    shape_only: bool = False
    """Specific enthalpies give a duty too, with a flow, unless this is set."""


@dataclass(frozen=True)
class DeclaredStream:
    """A stream of a stream table.

    Each row of it stands in the flowsheet as a heater or cooler between two unlisted pipes, so the
    ordinary balances find its duty. The real units on its route must add up to the same heat.
    """

    name: str
    hot: bool
    segments: tuple[str, ...]
    """Names of the stand-in heaters or coolers, in flow order."""
    route: Route = ()
    dt_contribution: float | None = None
    zone: str | None = None
    column: str | None = None
    follows: str | None = None
    """The stream whose outlet feeds this one."""
    follows_share: float = 1.0
    """The part of a change in that outlet's temperature that arrives."""


@dataclass(frozen=True)
class Flowsheet:
    """The plant as a graph, with its readings and unknowns."""

    pipes: tuple[Pipe, ...]
    equipment: tuple[Equipment, ...]
    declared: tuple[DeclaredStream, ...] = ()
    mass_only: bool = False
    """The table has flows alone, so the study ends after the balance."""
    curves: dict[str, HeatTable] = field(default_factory=dict)
    """Heating curves, by the name of a pipe, a unit or a declared stream."""
    meters: tuple[Instrument, ...] = ()
    """Readings besides those in the cells of the pipes and units."""
    correlations: tuple[Correlation, ...] = ()
    balances: tuple[LinearBalance, ...] = ()

    @property
    def real_equipment(self) -> list[Equipment]:
        """The units, less those that stand in for the rows of a stream table."""
        stand_ins = {segment for stream in self.declared for segment in stream.segments}
        return [unit for unit in self.equipment if unit.name not in stand_ins]
