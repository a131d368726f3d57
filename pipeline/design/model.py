"""New networks. Money is in the case's currency, and is None where the case lacks the prices or the cost law."""

from dataclasses import dataclass, field
from typing import Literal

from ...model.findings import Finding
from ..indicative.model import AssumedPrice
from ..network.model import Diagnosis
from ..streams.model import Network
from ..targets.model import Targets

PREFIXES = {"exchanger": "E", "heater": "HU", "cooler": "CU"}
Rule = Literal["pinch", "split", "tick_off", "partial", "transshipment", "search", "small_unit"]
"""pinch: a match at a pinch that keeps the CP rule. split: matches on branches. tick_off: one that finishes a
stream away from a pinch. partial: one that stops where the remaining problem would miss its target.
transshipment: the rules were stuck, and the matches pass on the heat of one temperature interval. search: the rules
needed far too many units, and these replace them. small_unit: added to do without one that is too small to build."""


@dataclass(frozen=True)
class Reason:
    """Why some units of the maximum-recovery network are there. They were placed together, in one step."""

    units: tuple[str, ...]
    rule: Rule
    region: int
    """Counted from the hottest."""
    upward: bool
    """The region was designed from its cold end up, as above a pinch. Otherwise from its hot end down."""
    pinch: float | None
    """The shifted temperature at which the region's design starts. None where that is no pinch."""
    ticked_off: tuple[str, ...]
    """The streams and utilities that have no heat left in the region after this step."""
    split: tuple[str, ...] = ()
    split_for: Literal["count", "CP", "reach"] | None = None
    """count: more streams run into the pinch than out. CP: no single stream has the CP. reach: away from a pinch."""
    cp: tuple[tuple[str, float], ...] = ()
    """Each process stream's CP where the step starts, in kW/K. It is infinite for latent heat."""


@dataclass(frozen=True)
class Relaxation:
    """One step of the evolution, from the network before it."""

    removed: tuple[str, ...]
    loop: tuple[str, ...]
    """The loop that was broken, with the removed unit first. Empty if it lay on a path alone."""
    path: tuple[str, ...]
    """The heaters and coolers that took more load to restore dTmin. Empty if none had to."""
    penalty: float
    """The added hot utility, in kW."""


@dataclass(frozen=True)
class Estimate:
    """A network's money, with an assumed price or area wherever the case gives none."""

    utility_cost: float
    unit_costs: dict[str, float]
    total_annual_cost: float

    @property
    def capital(self) -> float:
        return sum(self.unit_costs.values())


@dataclass(frozen=True)
class Designed:
    """A checked network. Each unit has its duty, and its area and U unless it runs against an assumed utility.

    A sum of money is None unless it is whole: `utility_cost` if a utility in use has no price, and `capital` if a unit
    has no area.
    """

    kind: Literal["maximum_recovery", "evolved", "least_cost", "existing"]
    network: Network
    targets: Targets
    diagnosis: Diagnosis
    area: float
    least_approach: float | None
    utility_cost: float | None
    capital: float | None
    total_annual_cost: float | None
    relaxation: Relaxation | None = None
    endless: tuple[str, ...] = ()
    """Units whose two sides touch, so that no area is enough. The network then has no area, capital or total cost."""
    estimate: Estimate | None = None
    priced: bool = False
    """The case has prices, though perhaps not for every utility."""

    @property
    def indicative(self) -> Estimate | None:
        """The estimate, where the case's own figures give no total."""
        return self.estimate if self.total_annual_cost is None else None


@dataclass(frozen=True)
class Design:
    networks: tuple[Designed, ...]
    """Maximum recovery, then each step of its evolution, then least cost."""
    reasons: tuple[Reason, ...] = ()
    existing: Designed | None = None
    """Today's network, costed as if it were new."""
    sizings: int = 0
    """How many networks the search for least cost tried."""
    interrupted: bool = False
    findings: tuple[Finding, ...] = ()
    assumed: dict[str, AssumedPrice] = field(default_factory=dict[str, AssumedPrice])
    """By the name of the utility, each price that an indicative figure rests on."""
