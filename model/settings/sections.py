"""The settings of `case.toml`. Temperature differences are in K and areas in m2."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from ..quantities.durations import DAY, fits_days, seconds, zone_name
from .values import (
    Sigma,
    UnitSystem,
    calendar_time,
    celsius,
    default_sigma,
    flow_limits,
    fraction,
    interest_rate,
    kelvins,
    kilopascals,
    kilowatts,
    resistance,
    square_metres,
    unit_system,
)

Kelvins = Annotated[float, BeforeValidator(kelvins)]
Money = Annotated[float, Field(ge=0)]


class Section(BaseModel):
    """A table of `case.toml`: frozen, and with no unknown key."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


class CostLaw(Section):
    """Installed cost of a unit: fixed + per_area * area^exponent."""

    fixed: Money = 0.0
    per_area: Money = 0.0
    exponent: float = Field(default=1.0, gt=0, le=2)


class Economics(Section):
    """Prices of equipment and of money."""

    currency: str = "USD"
    per_usd: float | None = Field(default=None, gt=0)
    """The currency for one US dollar, to convert assumed prices and costs."""
    hours_per_year: float = Field(default=8000.0, gt=0, le=8784)
    life_years: float = Field(default=5.0, gt=0, le=200)
    interest: Annotated[float, BeforeValidator(interest_rate)] = 0.1
    new_exchanger: CostLaw | None = None
    added_area: CostLaw | None = None
    new_heater: CostLaw | None = None
    new_cooler: CostLaw | None = None
    resequence: Money = 0.0
    repipe: Money = 0.0
    split: Money = 0.0


class Uncertainty(Section):
    """Standard deviations of readings that have none of their own."""

    temperature: Annotated[Sigma | None, default_sigma("temperature difference")] = None
    mass_flow: Annotated[Sigma | None, default_sigma("mass flow")] = None
    duty: Annotated[Sigma | None, default_sigma("heat flow")] = None
    pressure: Annotated[Sigma | None, default_sigma("pressure difference")] = None
    density: Annotated[Sigma | None, default_sigma("density")] = None


class Reconcile(Section):
    """How readings are treated."""

    drop_suspects: bool = True
    as_given: bool = False
    """The values come from a converged simulation: a balance that does not close is reported, not refused."""


class FlowsheetChanges(Section):
    """Corrections to the flowsheet, by the names of its units."""

    types: dict[str, str] = {}
    pairs: dict[str, tuple[str, str]] = {}


def _soft(value: Any) -> Any:
    return dict.fromkeys(map(str, value)) if isinstance(value, list | tuple) else value


Celsius = Annotated[float | None, BeforeValidator(celsius)]


def _range(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(
            'give the lowest and the highest temperature, as ["120 °C", "140 °C"]. Write "none" for no limit.'
        )
    low, high = (None if str(end).lower() == "none" else celsius(end) for end in value)
    if low is not None and high is not None and low > high:
        raise ValueError("the lowest temperature is above the highest. Give the lowest first.")
    return low, high


class Streams(Section):
    """How streams are extracted."""

    segment_tolerance: Kelvins = Field(default=0.5, gt=0)
    utilities: tuple[str, ...] = ()
    process: tuple[str, ...] = ()
    leave_out: tuple[str, ...] = ()
    soft: Annotated[dict[str, Celsius], BeforeValidator(_soft)] = {}
    """Hot streams that need not reach their target, each with the lowest temperature allowed, or None."""
    hold: dict[str, Annotated[tuple[float | None, float | None], BeforeValidator(_range)]] = {}
    """Pipes or streams that a change must keep between two temperatures."""


class Area(Section):
    """Area and cost targets."""

    default_h: float = Field(default=0.5, gt=0)
    """kW/(m2 K), for a stream or utility whose film coefficient is neither given nor found."""
    hot_flow_exponent: float = Field(default=0.0, ge=0, le=1)
    """A hot stream's h goes as its flow through a unit to this power. At 0 it does not follow the flow."""
    cold_flow_exponent: float = Field(default=0.0, ge=0, le=1)
    lowest_dtmin: Kelvins | None = None
    highest_dtmin: Kelvins | None = None
    payback_years: float = Field(default=2.0, gt=0)
    """The payback that the retrofit target is to meet."""


class Power(Section):
    """Heat pumps, heat engines and refrigeration."""

    carnot_fraction: float = Field(default=0.5, gt=0, le=1)
    ambient_temperature: Celsius = None
    price_per_mwh: Money | None = None


Effort = Annotated[float, Field(gt=0, le=1000)]
"""Multiplies the number of steps that a search takes."""
MOST_CHANGES = 20
ChangeKind = Literal["new_exchanger", "resequence", "repipe", "split"]


class Enhancement(CostLaw):
    """Tube inserts or a plate unit: the gain in U, and their own cost law."""

    gain: float = Field(gt=1, le=20)
    """U with them, over U without."""
    units: tuple[str, ...] | None = None
    """The existing units that may have them. None is every exchanger, and for a plate unit new ones too."""

    @model_validator(mode="after")
    def _has_a_cost(self) -> "Enhancement":
        if not (self.fixed or self.per_area):
            raise ValueError("give the cost too, as fixed, per_area or both.")
        return self


class Retrofit(Section):
    """Limits of the retrofit search."""

    min_approach: Kelvins | None = None
    max_changes: int = Field(default=3, ge=0, le=MOST_CHANGES)
    changes: tuple[ChangeKind, ...] = ("new_exchanger", "resequence", "repipe", "split")
    untouchable: tuple[str, ...] = ()
    """Units that may not be enlarged, moved or put on a branch."""
    max_added_area: Annotated[float | None, BeforeValidator(square_metres)] = Field(default=None, ge=0)
    budget: Money | None = None
    max_payback_years: float | None = Field(default=None, gt=0)
    shells: bool | None = None
    """Build in whole 1-2 shells. None does so where an existing unit has shells."""
    max_shell_area: Annotated[float, BeforeValidator(square_metres)] = Field(default=500.0, ge=1)
    """The default is a round figure of our own choice. A much larger bundle is hard to pull for cleaning."""
    inserts: Enhancement | None = None
    plate: Enhancement | None = None
    effort: Effort = 1.0


class Matches(Section):
    """Limits on new matches, each written "hot > cold"."""

    forbidden: tuple[str, ...] = ()
    extra_cost: dict[str, Money] = {}


class Design(Section):
    """Limits of a new design."""

    min_approach: Kelvins | None = None
    effort: Effort = 1.0


Duration = Annotated[int, BeforeValidator(seconds)]
Share = Annotated[float, BeforeValidator(fraction)]


class Limits(Section):
    """What an audit raises the alarm for. A limit that is None is not checked."""

    excess: Annotated[Sigma | None, default_sigma("heat flow", "a limit")] = None
    """Hot utility over its target: in kW, or a share of the target."""
    fouling: Annotated[float | None, BeforeValidator(resistance)] = Field(default=None, ge=0)
    """m2 K/kW."""
    failed_balances: int | None = Field(default=None, ge=0)
    """How many of the last `recent_periods` may fail."""
    recent_periods: int = Field(default=7, ge=1)
    stale: Duration | None = None
    """The greatest age of the last sample, in seconds."""


class Audit(Section):
    """How historian readings become periods. Durations are in seconds."""

    period: Annotated[Duration, AfterValidator(fits_days)] = DAY
    time_zone: Annotated[str, AfterValidator(zone_name)] | None = None
    day_first: bool | None = None
    shutdown_below: Annotated[float | str | dict[str, float | str] | None, BeforeValidator(flow_limits)] = None
    """Under this a flow or a duty has stopped: a share of its usual value or an amount, for all or by name."""
    steady_flow: Share = Field(default=0.1, gt=0)
    """The standard deviation within a period, beyond the meter's noise, that a steady flow or duty may have."""
    steady_temperature: Kelvins = Field(default=5.0, gt=0)
    frozen_after: Duration = 6 * 3600
    systematic_share: Share = Field(default=0.5, le=1)
    """The share of a meter's sigma that averaging does not remove."""
    limits: Limits = Limits()


class Cleaning(Section):
    """One cleaning, and the horizon of a schedule. Durations are in seconds. Only a schedule needs the first four."""

    cost: Money | None = None
    duration: Annotated[int | None, BeforeValidator(calendar_time)] = None
    step: Annotated[int | None, BeforeValidator(calendar_time)] = Field(default=None, gt=0)
    steps: int | None = Field(default=None, ge=1, le=260)
    """At most five years of weeks: the search's work goes as the square of this."""
    max_at_once: int | None = Field(default=None, ge=1)
    max_hot_utility: Annotated[float | None, BeforeValidator(kilowatts)] = Field(default=None, gt=0)


def _names(value: Any) -> Any:
    return [name.strip() for name in value.split(",")] if isinstance(value, str) else value


class Site(Section):
    """Zones, and the steam mains that they share."""

    zones: dict[str, Annotated[tuple[str, ...], BeforeValidator(_names)]] = {}
    """By zone, its streams, pipes or units. A * stands for any text."""
    hierarchies: bool = False
    """A name such as CRUDE.E1 is in the zone CRUDE."""
    matches_between_zones: bool = False
    """On a site with mains, a retrofit may put a new exchanger between two zones."""
    turbine_efficiency: Share = Field(default=0.7, gt=0, le=1)
    """Isentropic. The default is a round figure of our own choice."""
    steam_pressure: dict[str, Annotated[float, BeforeValidator(kilopascals), Field(gt=0)]] = {}
    steam_temperature: dict[str, Celsius] = {}
    """By main, where its steam is superheated. Only the turbines use these two."""


class Report(Section):
    """How results are shown. Nothing here bears on a calculation."""

    units: Annotated[UnitSystem, BeforeValidator(unit_system)] = "si"


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


class TableMapping(Section):
    """Where a table lies, and what each of its columns means."""

    confirmed: bool = True
    """False in a guess, which is never read."""
    table: Annotated[Literal["streams", "utilities"], BeforeValidator(_lower)] = "streams"
    file: str | None = None
    sheet: str | None = None
    range: str | None = None
    across: bool = False
    heading_rows: int = Field(default=1, ge=0, le=20)
    type: Annotated[Literal["hot", "cold"] | None, BeforeValidator(_lower)] = None
    """What every row of the range is."""
    columns: dict[str, str] = {}
    """A meaning with its unit, by the column's letter or heading."""


def _one_or_more(value: Any) -> Any:
    return [value] if isinstance(value, dict) else value


CASE_FORMAT = 1


def _readable_format(value: Any) -> Any:
    if str(value).removesuffix(".0") == str(CASE_FORMAT):
        return CASE_FORMAT
    if isinstance(value, int | float) and value > CASE_FORMAT:
        raise ValueError(f"the case is in format {value:g}, newer than this Pinchline reads. Upgrade Pinchline.")
    raise ValueError(f'"{value}" is not a case format. Write format = {CASE_FORMAT}, or leave the line out.')


class Settings(Section):
    """The whole of `case.toml`."""

    format: Annotated[int, BeforeValidator(_readable_format)] = CASE_FORMAT
    name: str | None = None
    source: str | None = None
    """The export that these settings go with."""
    mapping: Annotated[tuple[TableMapping, ...], BeforeValidator(_one_or_more)] = ()
    dtmin: Kelvins = 10.0
    uncertainty: Uncertainty = Uncertainty()
    economics: Economics = Economics()
    reconcile: Reconcile = Reconcile()
    flowsheet: FlowsheetChanges = FlowsheetChanges()
    streams: Streams = Streams()
    area: Area = Area()
    power: Power = Power()
    retrofit: Retrofit = Retrofit()
    matches: Matches = Matches()
    design: Design = Design()
    audit: Audit = Audit()
    cleaning: Cleaning = Cleaning()
    site: Site = Site()
    report: Report = Report()
