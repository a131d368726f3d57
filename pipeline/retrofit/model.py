"""Retrofit projects. Money is in the case's currency, and is None where the case lacks the prices for it."""

from dataclasses import dataclass, field
from typing import Literal

from ...model.findings import Finding
from ...model.messages import Message
from ...model.settings.sections import ChangeKind
from ..indicative.model import Assumptions, Indicative
from ..network.model import Diagnosis
from ..sizing.model import Method
from ..streams.model import Network
from ..targets.model import Targets
from .data_sheets import DataSheet

CAPITAL_ERROR = (-0.3, 0.5)
"""The usual range of an estimate made from cost laws, before any engineering."""
PRICE_SWING = 0.3
"""How far all energy prices are moved each way. It is a test of the project, and no forecast."""


@dataclass(frozen=True)
class Change:
    """A structural change. A split names its `stream` and the `units` on its branches; the rest name a `unit`."""

    kind: ChangeKind
    unit: str | None = None
    hot: str | None = None
    cold: str | None = None
    stream: str | None = None
    units: tuple[str, ...] = ()
    cost: float = 0.0
    """Its own fixed sum. Area is charged to the units."""


@dataclass(frozen=True)
class Construction:
    """A new or enlarged unit as it can be built. Areas and shells are the whole unit's, with what stands today."""

    method: Method
    shells: int | None
    """1-2 shells in series. None for a unit of another kind, or one that no number of shells could serve."""
    added_shells: int
    correction: float
    """F."""
    u: float
    area: float
    costed: bool
    """The option's area and capital are these. Otherwise they are those of one counter-current unit."""
    cost: float | None = None
    """Of this work, by the cost law for each shell."""


@dataclass(frozen=True)
class AddedLoad:
    """An existing heater or cooler of unknown size, from which an option asks much more than it does today."""

    unit: str
    duty_today: float
    duty: float
    share: float | None
    """Of the saving, lost if the unit keeps today's duty. None where no way was found to run the project so."""


@dataclass(frozen=True)
class PaybackRange:
    """The shortest and longest payback, in years, as the capital varies, as energy prices do, and as both do."""

    capital: tuple[float, float]
    prices: tuple[float, float]
    both: tuple[float, float]


@dataclass(frozen=True)
class Option:
    """A proposed network, against today's. Each unit of `network` has its duty, and its area and U if it is rated."""

    changes: tuple[Change, ...]
    network: Network
    targets: Targets
    diagnosis: Diagnosis
    """The ordinary diagnosis of `network`: each unit's temperatures and approach."""
    added_area: dict[str, float]
    """For each unit that is new or grows."""
    area_cost: dict[str, float]
    """For the same units. Empty without a cost law."""
    bypass: dict[str, float]
    """For each unit with area to spare: the share of its hot side that must go round it. 1 for an idle unit."""
    retired: tuple[str, ...]
    """Units that are taken out of service, and are not in `network`."""
    heat_saving: float
    """Hot utility saved, in kW."""
    over_target: float
    utility_saving: float | None
    capital: float | None
    net_per_year: float | None
    payback_years: float | None
    npv: float | None
    co2_saving: float | None
    """Tonnes a year."""
    construction: dict[str, Construction] = field(default_factory=dict[str, Construction])
    """For each unit of `added_area`."""
    best_net: bool = False
    """It has the best net saving found for its number of changes. Without a cost law, the best utility saving."""
    most_heat: bool = False
    heat_saving_sigma: float = 0.0
    saving_sigma: float | None = None
    """Of the utility saving, and so of the net saving."""
    findings: tuple[Finding, ...] = ()
    """What must be known before acting on this option alone."""
    indicative: Indicative | None = None
    """None where the case's own prices and costs cover it."""
    added_loads: tuple[AddedLoad, ...] = ()
    payback_range: PaybackRange | None = None
    dearer_as_shells: float | None = None
    """The share by which the capital grows if the units sized as counter-current are built as 1-2 shells."""
    beaten_by: int | None = None
    """The number of an option that is as good on every count, and better on one."""
    data_sheets: tuple[DataSheet, ...] = ()
    """For each unit of the recommended option."""
    modes: tuple["ModeRun", ...] = ()
    """How it runs in each mode, the main one first.

    Its money and CO2 are then the year's, `heat_saving` is the mean over the year's hours, and its network is the main
    mode's, which may lack some of the units that are bought.
    """


@dataclass(frozen=True)
class ModeRun:
    """An option's equipment in one mode."""

    name: str
    hours: float
    today: Network
    option: Option
    """Its saving is for these hours. It has no capital of its own."""


@dataclass(frozen=True)
class MainModeAlone:
    """The project that would be chosen if the main mode ran all year. Its money is indicative if the options' is."""

    changes: tuple[Change, ...]
    promised: float
    """Its net saving a year on that view. Without a cost law the saving, and without prices the kW of heating."""
    achieved: float | None
    """The same over the real modes. None if it breaks one."""
    lost: float | None
    """Against the recommended option."""
    broken: tuple[str, ...]
    """The modes in which no way was found to run it."""


@dataclass(frozen=True)
class Step:
    """One stage of a plan. `option` is the network after it, with all the stages so far counted."""

    option: Option
    changes: tuple[Change, ...]
    added_area: dict[str, float]
    heat_saving: float
    utility_saving: float | None
    capital: float | None
    payback_years: float | None
    indicative: Indicative | None = None
    """Of this stage alone."""


@dataclass(frozen=True)
class Opportunity:
    """Money to be had from the utilities alone, with the heat recovery as it is today."""

    kind: Literal["steam_raising", "cheaper_utility"]
    loads: dict[str, float]
    """The kW that the project raises as, or moves to, each utility."""
    project: Option
    """It is one of the options too, unless the case has prices of its own."""
    message: Message
    """For the summary: what to do and on what condition, without the money."""


@dataclass(frozen=True)
class SavingRoute:
    """A chain of units from a cooler to a heater, and the most heat that it alone could save."""

    units: tuple[str, ...]
    saving: float
    new_match: tuple[str, str] | None = None
    """The hot and cold stream of the new exchanger that it needs. That unit is "" in `units`."""


@dataclass(frozen=True)
class NetworkPinch:
    """The best that today's structure can do with unlimited area."""

    hot_utility: float
    heat_recovery: float
    limiting: tuple[str, ...]
    """The units that are then at their least approach, the most limiting first."""
    routes: tuple[SavingRoute, ...]


@dataclass(frozen=True)
class Bound:
    """What no retrofit can save more than, at any cost and with any number of changes."""

    heat_saving: float
    """In kW. With modes, the mean over the year's hours."""
    utility_saving: float | None
    indicative: bool
    """The money rests on assumed prices."""

    def share(self, option: Option) -> float | None:
        """How much of it the option saves: of the money, or without prices of the heat."""
        assumed = option.indicative if option.net_per_year is None else None
        saving = assumed.saving_per_year if assumed else option.utility_saving
        if saving is not None and self.utility_saving:
            return saving / self.utility_saving
        return option.heat_saving / self.heat_saving if self.heat_saving else None


@dataclass(frozen=True)
class Retrofit:
    today: Network
    """The network that the options are compared with, with its areas and U."""
    min_approach: float
    least_hot_utility: float
    """The target at `min_approach`."""
    network_pinch: NetworkPinch | None = None
    options: tuple[Option, ...] = ()
    """By number of changes."""
    recommended: Option | None = None
    plan: tuple[Step, ...] = ()
    """The recommended project in stages."""
    screened: int = 0
    sized: int = 0
    interrupted: bool = False
    opportunities: tuple[Opportunity, ...] = ()
    assumptions: Assumptions | None = None
    ranked_on_assumptions: bool = False
    """The options were sized and ranked by their indicative figures."""
    main_mode_alone: MainModeAlone | None = None
    bound: Bound | None = None
    findings: tuple[Finding, ...] = ()
