"""Heat and work from outside the process: utilities, heat pumps and heat engines. Values are in kW and °C."""

from dataclasses import dataclass, field
from typing import Literal

ASSUMED = "Assumed "
"""Begins the name of a utility that stands in for the plant's own, at an assumed price."""


@dataclass(frozen=True)
class Utility:
    """A source or sink of heat from outside the process."""

    name: str
    hot: bool
    supply_temperature: float
    target_temperature: float
    h: float | None = None
    price: float | None = None
    """Money per kW for a year of running. A price per energy is converted with the case's hours."""
    dt_contribution: float | None = None
    assumed: bool = False
    """The case names no utility here, so one that is hot or cold enough stands in."""
    free: bool = False
    """Not a real utility: the heat that soft streams let go uncooled. No other stream can use it."""
    efficiency: float | None = None
    """Heat delivered for each kW of fuel."""
    emission_factor: float | None = None
    """kg of CO2 for each kWh of fuel, or of heat where there is no efficiency."""
    priced_as_fuel: bool = False
    """`price`, which is always for heat, was worked out from that of the fuel or power bought."""
    main: str | None = field(default=None, repr=False)
    """The steam main or hot-water loop that a hot utility draws on, and a cold one feeds. It bears on no audited
    period, so it stays out of a case's fingerprint."""
    steam_pressure: float | None = field(default=None, repr=False)
    """kPa absolute, for a row of a main that is steam and whose pressure is stated or follows from its temperature."""

    @property
    def hottest(self) -> float:
        """The temperature at which it leaves its main, or enters it."""
        return max(self.supply_temperature, self.target_temperature)


@dataclass(frozen=True)
class Machine:
    """A heat pump or a heat engine, with the temperatures of its working fluid."""

    name: str
    type: Literal["heat pump", "heat engine"]
    source_temperature: float
    """Where it takes heat in."""
    sink_temperature: float
    """Where it gives heat out."""
    duty: float
    """The heat that it takes in."""
    work: float | None = None
    """None takes the case's fraction of Carnot efficiency."""
