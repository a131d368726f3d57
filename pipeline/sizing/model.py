"""The design basis that a structure is sized against, and the sized network."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from ...model.flow_pattern import FlowPattern
from ...model.settings.sections import CostLaw, Enhancement
from ..exchanger.resistance import Resistances
from ..streams.model import Exchanger, Network
from .temperature_curves import Curves

SEGMENT_TOLERANCE = 0.05
"""Curves are sized as segments within this many kelvin, so that an approach on those holds on the curve too."""
PRECISE_STEPS = 25
"""Linear programmes allowed for a least utility that is shown or built on, and not merely ranked."""
PRECISE_TOLERANCE = 1e-6
"""The K by which it may break an approach: less than sizing allows, so that sizing can start from it."""
Progress = Callable[[str, float], None]
"""Takes what is being done, and the share of the work that is over."""
Method = Literal["area", "inserts", "plate"]
"""How a unit gets the surface that it lacks: ordinary area, tube inserts in what it has, or a plate unit."""


@dataclass(frozen=True)
class ShellRule:
    """Area comes in whole shells, each paid for by the cost law."""

    largest: float
    today: int = 0
    """The shells that the unit has."""
    in_series: bool = True
    """They are 1-2 shells. Otherwise the unit keeps its arrangement, and the rule only limits their size."""
    least_correction: float = 0.0
    """The F that such a unit must keep if it grows."""


@dataclass(frozen=True)
class Purchase:
    """What is bought for one unit."""

    method: Method
    added: float
    """Area."""
    cost: float
    shells: int | None = None
    """The 1-2 shells in series that the unit then has. None leaves its arrangement as it is."""
    bodies: int = 0
    """The shells bought."""
    gain: float = 1.0
    """With inserts or plates: the mean U of the whole unit, over the U of its specification."""


@dataclass(frozen=True)
class UnitSpec:
    """The specification of one unit."""

    approach: float | None
    """The least temperature difference allowed inside it. None where a side's temperature is not known."""
    u: float | None
    """None where its area is not counted."""
    law: CostLaw | None = None
    """The cost of area beyond `installed`. None where it may not grow."""
    installed: float = 0.0
    largest: float = math.inf
    """A limit on its area, where it may grow."""
    duty: float | None = None
    """A duty that may not change."""
    most_duty: float = math.inf
    unit: Exchanger | None = None
    """Its arrangement and its films. None is counter-current, with `u` throughout."""
    resistances: Resistances | None = None
    """The parts of 1/U, where they change along its streams or with the flow."""
    shell_rule: ShellRule | None = None
    inserts: Enhancement | None = None
    plate: Enhancement | None = None

    @cached_property
    def pattern(self) -> FlowPattern:
        return self.unit.pattern if self.unit else FlowPattern()

    @property
    def has_choices(self) -> bool:
        """Whether there is more to its cost than one law on one area."""
        return bool(self.law and (self.shell_rule or self.inserts or self.plate))

    def built(self, purchase: Purchase | None) -> "UnitSpec":
        """The unit once this is bought, with no room to grow."""
        if purchase is None:
            return replace(self, law=None)
        unit = self.unit and replace(self.unit, shells=purchase.shells or self.unit.shells)
        spec = replace(self, law=None, installed=self.installed + purchase.added, unit=unit)
        if purchase.method == "area" or not self.u:
            return spec
        return replace(spec, u=purchase.gain * self.u, unit=unit and replace(unit, basis=None), resistances=None)

    def fitted(self, unit: Exchanger) -> Exchanger:
        """The unit with this area, U and arrangement."""
        if not self.u:
            return unit
        own = self.unit or unit
        return replace(unit, area=self.installed, u=self.u, shells=own.shells, basis=own.basis)


@dataclass(frozen=True, eq=False)
class DesignBasis:
    """The plant's streams, prices and limits, which hold for every structure tried."""

    network: Network
    """Its curves must be straight segments."""
    spec: Callable[[Exchanger], UnitSpec]
    prices: Mapping[str, float]
    """Money a year for a kW of each utility."""
    annuity: float
    """The share of capital that is paid each year."""
    budget: float | None = None
    area_cap: float | None = None
    payback: float | None = None
    utility_cost: float = 0.0
    """Today's, from which a payback is counted."""
    heat_ceiling: Mapping[str, float] | None = None
    """A weight for some hot utilities. A project of least cost may not raise their weighted load."""

    @cached_property
    def curves(self) -> Curves:
        return Curves(self.network)

    def with_units(self, spec: Callable[[Exchanger], UnitSpec]) -> "DesignBasis":
        """The same plant with other equipment, which is paid for, so that no limit on the project applies."""
        basis = replace(self, spec=spec, budget=None, area_cap=None, payback=None)
        vars(basis)["curves"] = self.curves
        return basis

    def ceiling_for(self, part: Network) -> float:
        """Today's weighted load on those utilities, from the streams of this part."""
        weights = self.heat_ceiling or {}
        return sum(
            weights.get(unit.hot, 0.0) * unit.duty for unit in self.network.exchangers if unit.cold in part.stream
        )

    @property
    def dearest(self) -> float:
        """The greatest price or credit of any utility."""
        return max(map(abs, self.prices.values()), default=0.0)

    @property
    def limited(self) -> bool:
        return (self.budget, self.area_cap, self.payback) != (None, None, None)


@dataclass(frozen=True)
class Sized:
    """A feasible network. Each unit has its duty, its U and the area that it will have."""

    network: Network
    hot_utility: float
    utility_cost: float
    capital: float
    annual_cost: float
    """Utilities, and the year's share of the capital."""
    added_area: Mapping[str, float]
    """For each unit that is new or grows."""
    idle: frozenset[str] = frozenset()
    """Units that must be bypassed, as they could not keep their approach."""
    purchases: Mapping[str, Purchase] = field(default_factory=dict[str, Purchase])
    """For each unit that is new or is worked on."""
