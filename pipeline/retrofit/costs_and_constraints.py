"""A case's prices, cost laws and plant constraints, as the design basis on which structures are sized."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...model.settings.sections import ChangeKind, CostLaw, Enhancement, Settings
from ..capital.films import Films
from ..economics import annuity, cost_law
from ..exchanger.correction import LOW_CORRECTION
from ..network.profile import unit_profiles
from ..rating.surfaces import CLOSEST
from ..sizing.construction import ends_of, fewest_shells
from ..sizing.forbidden_matches import Pairs
from ..sizing.model import DesignBasis, ShellRule, Sized, UnitSpec
from ..sizing.network_edits import unused_name, whole_plant
from ..streams.model import Exchanger, Network, against_assumed
from ..streams.soft import release_name, with_releases
from ..targets.segments import least_approach
from .name_checks import existing_units

_NOMINAL_LAW = CostLaw(fixed=20.0, per_area=1.0)
"""Without a cost law, this picks the smallest of the networks that save alike. It is never shown."""
_HEAT_RESOLUTION = 1e-5
"""The share of all the duties together that the solvers can be trusted to resolve."""
_WORTH_SHOWING = 10
"""A saving is shown only if it is this many times that."""
_SAME_HEATING = 0.01
"""Sized networks whose heating differs by less than this share of that resolution are told apart by cost."""
_NOMINAL_AREA_WORTH = 0.1
"""Where only utilities rank the options, a m2 weighs as this many kW of the dearest, so saving comes first."""


class Rules:
    """`network` is today's, in straight segments and with its surfaces. `modes` has the same for every mode."""

    def __init__(self, network: Network, films: Films, settings: Settings, modes: Sequence[Network] = ()) -> None:
        self.modes, named = modes, whole_plant([network, *modes])
        self.network, self.films, self.settings = network, films, settings
        limits, economics = settings.retrofit, settings.economics
        self.max_changes, self.effort = limits.max_changes, limits.effort
        self.approach = max(settings.dtmin if limits.min_approach is None else limits.min_approach, 2 * CLOSEST)
        self.pairs = Pairs(named, settings.matches)
        self.priced = any(utility.price for utility in network.utilities)
        self.costed = economics.new_exchanger is not None
        self.economic = self.priced and self.costed
        self.least_heat = _HEAT_RESOLUTION * sum(network.duties.values())
        """Less heat than this is rounding."""
        self.least_saving = _WORTH_SHOWING * self.least_heat
        self.same_heating = _SAME_HEATING * self.least_heat
        self._today = {unit.name: unit for unit in network.exchangers}
        self._profiles = unit_profiles(network)
        self.in_shells = any(unit.shells for unit in named.exchangers) if limits.shells is None else limits.shells
        self._offered = {
            key: frozenset(existing_units(named, offer.units, f"retrofit.{key}.units"))
            for key, offer in (("inserts", limits.inserts), ("plate", limits.plate))
            if offer and offer.units is not None
        }
        self.impossible = frozenset(
            unit.name for unit in network.exchangers if network.role(unit) == "exchanger" and unit.u is None
        )
        """Exchangers that no area could explain. They keep their duty and their place."""
        self.untouchable = self.impossible.union(existing_units(named, limits.untouchable, "retrofit.untouchable"))
        self._specs: dict[tuple[str, str, str], UnitSpec] = {}
        prices = {one.name: (one.price or 0.0) if self.priced else float(one.hot) for one in network.utilities}
        self.basis = DesignBasis(
            network,
            self.spec,
            prices,
            annuity(economics) if self.economic else self._nominal_annuity(prices),
            limits.budget if self.costed else None,
            limits.max_added_area,
            limits.max_payback_years if self.economic else None,
            sum(unit.duty * (prices.get(unit.hot, 0.0) + prices.get(unit.cold, 0.0)) for unit in network.exchangers),
            _heat_ceiling(network, prices),
        )

    def allows(self, kind: ChangeKind) -> bool:
        return kind in self.settings.retrofit.changes

    def work_cost(self, kind: ChangeKind) -> float:
        return getattr(self.settings.economics, kind) if self.costed else 0.0

    def match_cost(self, hot: str, cold: str) -> float:
        return self.pairs.extra_cost(hot, cold) if self.costed else 0.0

    def rank(self, sized: Sized) -> tuple[float, float]:
        """The less, the better."""
        worth = self.least_heat * max(map(abs, self.basis.prices.values()), default=1.0) or 1.0
        return (0.0 if self.economic else round(sized.utility_cost / worth)), sized.annual_cost

    def spec(self, unit: Exchanger) -> UnitSpec:
        if (key := (unit.name, unit.hot, unit.cold)) not in self._specs:
            today = self._today.get(unit.name)
            spec = self._kept(unit) if today else self._new(unit)
            if today and today.max_duty is not None:
                spec = replace(spec, most_duty=max(today.max_duty, today.duty))
            if spec.u and spec.unit:
                spec = replace(spec, resistances=self.network.resistances(spec.unit))
            if spec.u and spec.law:
                rule = self.shell_rule(unit) if self.in_shells else None
                inserts = self._offer("inserts", unit) if spec.installed else None
                spec = replace(spec, shell_rule=rule, inserts=inserts, plate=self._offer("plate", unit))
                if rule and self._is_spent(unit):
                    spec = replace(spec, largest=spec.installed) if inserts else replace(spec, law=None)
            self._specs[key] = spec
        return self._specs[key]

    def shell_rule(self, unit: Exchanger) -> ShellRule:
        """How the unit grows in shells. One of no stated arrangement has the shells that today's duty calls for."""
        largest, today = self.settings.retrofit.max_shell_area, self._today.get(unit.name)
        if today is None:
            return ShellRule(largest)
        if today.correction or (today.arrangement and not today.shells):
            limited = (today.pattern.curved or today.pattern.parallel) and not self._is_spent(today)
            return ShellRule(largest, in_series=False, least_correction=LOW_CORRECTION * limited)
        if not today.area:
            return ShellRule(largest)
        elsewhere = ((mode, one) for mode in self.modes for one in mode.exchangers if one.name == unit.name)
        profiles = [self._profiles, *(unit_profiles(mode, [one]) for mode, one in elsewhere if one.duty)]
        for_duty = max(fewest_shells(ends_of(own[unit.name])) or 1 for own in profiles)
        return ShellRule(largest, today.shells or max(for_duty, math.ceil(today.area / largest)))

    def _is_spent(self, unit: Exchanger) -> bool:
        """Whether an existing co-current or cross-flow unit is under the least F already. It then gets no more area."""
        today = self._today.get(unit.name)
        if today is None or today.shells or today.correction or not today.duty:
            return False
        return self._profiles[unit.name].overall_correction < LOW_CORRECTION

    def _offer(self, key: str, unit: Exchanger) -> Enhancement | None:
        """Inserts or a plate unit, where this unit may have them. Their cost means nothing beside a nominal law."""
        allowed = unit.name in self._offered[key] if key in self._offered else self.network.role(unit) == "exchanger"
        return getattr(self.settings.retrofit, key) if allowed and self.costed else None

    def _new(self, unit: Exchanger) -> UnitSpec:
        law = self.law(self.network.role(unit))
        if against_assumed(self.network, unit):
            return UnitSpec(None, None, law)
        new = self.films.new_unit(self.network, Exchanger(unit.name, unit.hot, unit.cold, 0.0))
        return UnitSpec(self._least_approach(unit), new.u, law, unit=new)

    def _kept(self, unit: Exchanger) -> UnitSpec:
        today = self._today[unit.name]
        if against_assumed(self.network, unit):
            return UnitSpec(None, None)
        approach = self._least_approach(unit)
        if today.duty > 0:
            approach = min(approach, self._profiles[unit.name].approach)
        piped = replace(today, hot=unit.hot, cold=unit.cold)
        if unit.name in self.impossible:
            return UnitSpec(approach, None, duty=today.duty, unit=piped)
        law = None if today.u is None or unit.name in self.untouchable else self.law("added")
        return UnitSpec(approach, today.u, law, today.area or 0.0, unit=piped)

    def _least_approach(self, unit: Exchanger) -> float:
        """Unless the case sets one for retrofits, a stream's own larger allowance holds too."""
        if self.settings.retrofit.min_approach is not None:
            return self.approach
        return max(self.approach, least_approach(self.network, unit.hot, unit.cold, self.settings.dtmin))

    def law(self, role: str) -> CostLaw:
        return (self.costed and cost_law(self.settings.economics, role)) or _NOMINAL_LAW

    def _nominal_annuity(self, prices: Mapping[str, float]) -> float:
        """Where only the utilities rank the options, this still gives area some weight against them."""
        return (
            _NOMINAL_AREA_WORTH
            * (max(map(abs, prices.values()), default=1.0) or 1.0)
            / (self.law("exchanger").per_area or 1.0)
        )


def _heat_ceiling(network: Network, prices: Mapping[str, float]) -> dict[str, float] | None:
    """Where steam earns a credit: the hot utilities that cost more than it earns.

    Without this limit, the least cost may burn more fuel to raise steam at a loss, only because that takes less area.
    """
    credit = max((-prices[one.name] for one in network.utilities if not one.hot), default=0.0)
    dear = {one.name: 1.0 for one in network.utilities if one.hot and prices[one.name] >= credit > 0}
    return dear or None


def with_release(network: Network) -> Network:
    """Give each soft stream a last unit on the free utility, so that it may stop short of its target."""
    free = next((utility.name for utility in network.utilities if utility.free), None)
    released = {unit.hot for unit in network.exchangers if unit.cold == free}
    lacking = [stream.name for stream in network.streams if stream.soft and stream.name not in released]
    labels = {name: release_name(name) for name in lacking}
    labels = {name: unused_name(network, label) if label in network.duties else label for name, label in labels.items()}
    return with_releases(network, (Exchanger(label, name, free, 0.0) for name, label in labels.items() if free))
