"""The terms on which a new network is sized, and its check and cost once it is."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import Literal

from ...model.settings.sections import Settings
from ...model.utilities import Utility
from ..capital.films import film_coefficients
from ..economics import annuity, cost_law, installed_cost
from ..indicative.model import AssumedPrice
from ..indicative.pricing import Pricing
from ..network.profile import UnitProfile, restated, unit_profiles
from ..network.stage import diagnose
from ..rating.checks import faults
from ..sizing.canonical_form import ordered_like
from ..sizing.forbidden_matches import Pairs
from ..sizing.model import DesignBasis, UnitSpec
from ..streams.model import Exchanger, Network, against_assumed
from ..targets.segments import least_approach
from ..targets.stage import set_targets
from .model import Designed, Estimate, Relaxation

Kind = Literal["maximum_recovery", "evolved", "least_cost", "existing"]
_KW_PER_MW = 1000.0
_STAND_IN = 2.0
"""A search takes a stand-in to cost this many times the dearest utility, so that it is used only where none reaches."""


class Costing:
    """`today` is the case's network, whose exchangers may tell the film coefficients. `utilities` are the design's.

    Networks come back in the order of `given`.
    """

    def __init__(
        self, today: Network, given: Network, utilities: tuple[Utility, ...], pairs: Pairs, settings: Settings
    ) -> None:
        self.settings, self._pairs, self._given = settings, pairs, given
        self._network = replace(today, utilities=tuple((today.utility | {one.name: one for one in utilities}).values()))
        self.films = film_coefficients(self._network, settings.area.default_h)
        self.priced = any(utility.price for utility in utilities)
        self.costed_by_law = settings.economics.new_exchanger is not None
        self.economic = self.priced and self.costed_by_law
        self.assumed = _assumed_prices(self._network, settings) if self.priced else {}
        """For each utility that lacks a price beside others that have one. Empty for an unknown currency."""
        self._per_kw = settings.economics.hours_per_year / _KW_PER_MW
        self._specs = cache(self._new_spec)

    def allowed(self, hot: str, cold: str) -> bool:
        network = self._network
        if cold in network.utility and network.utility[cold].free:
            return hot in network.stream and network.stream[hot].soft
        return self._pairs.allowed(hot, cold)

    def basis(self, network: Network, approach: float | None) -> DesignBasis:
        """With no `approach`, each match keeps the one that the targets assume."""
        known = {one.name: self._price(one) if self.priced else float(one.hot) for one in network.utilities}
        dearest = max((abs(price) for price in known.values() if price), default=0.0)
        prices = {name: dearest if price is None else price for name, price in known.items()}
        if self.priced:
            prices |= {one.name: _STAND_IN * dearest for one in network.utilities if one.assumed and not one.free}
        return DesignBasis(
            network, lambda unit: self._specs(unit.hot, unit.cold, approach), prices, annuity(self.settings.economics)
        )

    def checked(
        self, kind: Kind, network: Network, approach: float | None = None, relaxation: Relaxation | None = None
    ) -> Designed:
        """Give each unit the area that its duty needs, and check the whole by the ordinary rating."""
        fitted = (self._specs(unit.hot, unit.cold, approach).fitted(unit) for unit in network.exchangers)
        network = restated(replace(network, exchangers=tuple(fitted)))
        profiles, units = unit_profiles(network), list[Exchanger]()
        for unit in network.exchangers:
            u, ua = not against_assumed(network, unit) and unit.u, profiles[unit.name].ua
            units.append(replace(unit, area=ua / u, u=u) if u and ua else replace(unit, area=None, u=None, basis=None))
        network = replace(network, exchangers=tuple(units))
        served = {stream.name: stream.curve.duty for stream in network.streams}
        if wrong := faults(network, served, lambda unit: self._specs(unit.hot, unit.cold, approach).approach):
            raise RuntimeError(f"A designed network fails its check at {', '.join(wrong)}. Please report this.")
        one = replace(self._costed(kind, network, profiles), relaxation=relaxation)
        if endless := tuple(u.name for u in units if u.duty > 0 and u.area is None and not against_assumed(network, u)):
            return replace(one, area=0.0, endless=endless)
        return one

    def existing(self, network: Network) -> Designed:
        """Today's network as if it were new. A heater or cooler of unknown size gets what its duty needs."""
        profiles, units = unit_profiles(network), list[Exchanger]()
        for unit in network.exchangers:
            u, ua = not against_assumed(network, unit) and self.films.u(unit.hot, unit.cold), profiles[unit.name].ua
            units.append(replace(unit, area=ua / u, u=u) if unit.area is None and u and ua else unit)
        return self._costed("existing", replace(network, exchangers=tuple(units)), profiles)

    def capital(self, unit: Exchanger, area: float | None) -> float | None:
        """What this unit costs when it is built with this area. None if it needs an area and has none."""
        if (law := self._specs(unit.hot, unit.cold, None).law) is None:
            return 0.0
        return None if area is None and unit.duty > 0 else float(installed_cost(law, area or 0.0))

    def assumed_in(self, networks: Iterable[Designed]) -> dict[str, AssumedPrice]:
        """The assumed prices that these networks' indicative figures rest on."""
        used = {name for one in networks if one.estimate for name in unpriced(one.network)}
        return {name: price for name, price in self.assumed.items() if name in used}

    def _price(self, utility: Utility) -> float | None:
        """For a kW and a year: its own, or else the one assumed."""
        if assumed := self.assumed.get(utility.name):
            return assumed.price * self._per_kw
        return utility.price

    def _costed(self, kind: Kind, network: Network, profiles: Mapping[str, UnitProfile]) -> Designed:
        network = ordered_like(network, replace(self._given, exchangers=self._given.exchangers * (kind == "existing")))
        targets = set_targets(network, self.settings.dtmin)
        diagnosis, share = diagnose(targets), annuity(self.settings.economics)
        capital = _whole(self.capital(one, one.area) for one in network.exchangers) if self.costed_by_law else None
        energy = (diagnosis.cost or 0.0) if self.priced and not unpriced(network) else None
        total = None if capital is None or energy is None else energy + share * capital
        closest = min((unit.approach for unit in diagnosis.units if unit.approach is not None), default=None)
        area = sum(unit.area or 0.0 for unit in network.exchangers)
        estimate = self._estimate(network, profiles) if self.economic else None
        one = Designed(kind, network, targets, diagnosis, area, closest, energy, capital, total)
        return replace(one, estimate=estimate, priced=self.priced)

    def _estimate(self, network: Network, profiles: Mapping[str, UnitProfile]) -> Estimate | None:
        """A unit on a stand-in gets the area that it would need at the stand-in's temperature."""
        costs, bill = dict[str, float](), 0.0
        for unit in network.exchangers:
            ua = profiles[unit.name].ua if against_assumed(network, unit) else None
            cost = self.capital(unit, unit.area or (ua and ua / self.films.u(unit.hot, unit.cold)))
            if cost is None:
                return None
            costs[unit.name] = cost
        for name, load in network.utility_loads().items():
            if (price := self._price(network.utility[name])) is None and load > 0:
                return None
            bill += load * (price or 0.0)
        return Estimate(bill, costs, bill + annuity(self.settings.economics) * sum(costs.values()))

    def _new_spec(self, hot: str, cold: str, approach: float | None) -> UnitSpec:
        network, unit = self._network, Exchanger("", hot, cold, 0.0)
        law = cost_law(self.settings.economics, network.role(unit))
        if law and (extra := self._pairs.extra_cost(hot, cold)):
            law = law.model_copy(update={"fixed": law.fixed + extra})
        if cold in network.utility and network.utility[cold].free:
            return UnitSpec(None, None)
        least = least_approach(network, hot, cold, self.settings.dtmin) if approach is None else approach
        new = self.films.new_unit(network, unit)
        least = None if against_assumed(network, unit) else least
        return UnitSpec(least, new.u, law, unit=new, resistances=network.resistances(new))


def unpriced(network: Network) -> list[str]:
    """The utilities that the network uses, and that have no price."""
    return [name for name, load in network.utility_loads().items() if load > 0 and network.utility[name].price is None]


def _whole(parts: Iterable[float | None]) -> float | None:
    known = list(parts)
    return None if None in known else sum(filter(None, known))


def _assumed_prices(network: Network, settings: Settings) -> dict[str, AssumedPrice]:
    """By the indicative rules. A stand-in has the price of the utility that would reach every stream."""
    pricing = Pricing(Network(tuple(replace(one, route=()) for one in network.streams), network.utilities), settings)
    if not pricing.per_usd:
        return {}
    prices = pricing.assumptions(pricing.network.utilities).prices
    found = {one.name: one for one in prices if one.listed}
    for utility in (one for one in network.utilities if one.assumed and not one.free):
        if rung := next((one for one in prices if one.hot == utility.hot and not one.listed), None):
            found[utility.name] = rung
    return found
