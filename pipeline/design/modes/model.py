"""One set of equipment, and how it runs in each mode. Money is for the year."""

from dataclasses import dataclass

from ....model.case import Mode
from ....model.findings import Finding
from ...indicative.model import AssumedPrice
from ..costing import Kind
from ..model import Designed, Estimate


@dataclass(frozen=True)
class SharedUnit:
    name: str
    role: str
    hot: str
    cold: str
    area: float | None
    """The largest that any mode needs. None against a stand-in utility."""
    sized_by: str | None
    """The mode that needs that area."""


@dataclass(frozen=True)
class Running:
    """The equipment in one mode. A unit that passes no heat in it is shut off, and is left out."""

    designed: Designed
    """Its network has the areas as built, and its diagnosis the areas that this mode needs."""
    bypasses: dict[str, tuple[str, float]]
    """For each unit with area to spare: "hot", "cold" or "area", and the share of that to take out of use."""


@dataclass(frozen=True)
class Equipment:
    kind: Kind
    units: tuple[SharedUnit, ...]
    modes: dict[str, Running]
    """The main mode comes first."""
    area: float | None
    least_approach: float | None
    heating: float
    """In MWh a year."""
    utility_cost: float | None
    capital: float | None
    total_annual_cost: float | None
    indicative: Estimate | None
    """Where the case's own figures give no total."""

    @property
    def main(self) -> Designed:
        return next(iter(self.modes.values())).designed


@dataclass(frozen=True)
class DesignForModes:
    modes: tuple[Mode, ...]
    """Each with only those rules for matches that name its own streams."""
    networks: tuple[Equipment, ...]
    """Maximum recovery, then least cost. The last is the best."""
    existing: Equipment | None
    """Today's network, costed as if it were new."""
    sizings: int
    interrupted: bool
    findings: tuple[Finding, ...]
    assumed: dict[str, AssumedPrice]
