"""A case's own prices and costs, with the ladder's wherever it has none."""

from collections.abc import Iterable
from dataclasses import replace

from ...model.names import Names
from ...model.quantities.unit_spellings import currency_code
from ...model.settings.sections import CostLaw, Settings
from ...model.utilities import ASSUMED, Utility
from ..network.profile import unit_profiles
from ..streams.model import Exchanger, Network
from . import ladder
from .ladder import Rung
from .model import AssumedPrice, Assumptions

_CLOSEST_SERVICE = 5.0
"""Today's heater or cooler is taken to run this close to its utility, in K, sooner than on a dearer one."""
_KW_PER_MW = 1000.0


def raises_steam(utility: Utility) -> bool:
    """Whether a utility is a sink whose heat is put to use."""
    return not utility.hot and ((utility.price or 0.0) < 0 or utility.supply_temperature >= ladder.LEAST_BOILING)


class Pricing:
    """What must be assumed to put money on changes to `network`, which is today's."""

    def __init__(self, network: Network, settings: Settings) -> None:
        economics = settings.economics
        self.own, self.own_settings = network, settings
        self.priced = any(utility.price for utility in network.utilities)
        self.costed = economics.new_exchanger is not None
        self.per_usd = economics.per_usd or ladder.PER_USD.get(currency_code(economics.currency), 0.0)
        """Zero where the currency is not known, and so nothing can be assumed."""
        self.ranks = bool(self.per_usd) and not (self.priced and self.costed)
        """The options are to be sized and ranked on assumptions."""
        self.mwh_a_year = economics.hours_per_year / _KW_PER_MW
        """For one kW."""
        self._rungs: dict[str, Rung] = {}
        """For each utility whose price is assumed."""
        self._added: dict[str, Utility] = {}
        self._serving = self._choose_rungs(network)
        self.network = self.on_ladder(network)
        self.settings = self._with_costs()

    @property
    def assumes_prices(self) -> bool:
        """Whether the search prices any utility that the case does not."""
        return self.ranks and bool(self._rungs)

    def on_ladder(self, network: Network) -> Network:
        """Today's network, or one like it, with rungs for its stand-in utilities and a price on every utility."""

        def served(unit: Exchanger) -> Exchanger:
            if (utility := self._serving.get(unit.name)) is None:
                return unit
            hot, cold = (utility.name, unit.cold) if utility.hot else (unit.hot, utility.name)
            return replace(unit, hot=hot, cold=cold, area=None, u=None)

        listed = [one for one in network.utilities if one.free or not one.assumed]
        rungs = sorted(self._added.values(), key=lambda one: (not one.hot, -one.supply_temperature))
        utilities = [*(self._with_price(one) for one in listed), *rungs]
        least = min((one.price for one in utilities if one.hot and one.price), default=float("inf"))
        # An assumed credit above the price of heat would pay the search to raise steam with bought heat.
        capped = (
            replace(one, price=max(one.price or 0.0, -least)) if one.name in self._rungs else one for one in utilities
        )
        return replace(network, utilities=tuple(capped), exchangers=tuple(map(served, network.exchangers)))

    def with_own_prices(self, network: Network) -> Network:
        """The same network, less every assumed price."""
        own = {one.name: one.price for one in self.own.utilities}
        utilities = (replace(one, price=own.get(one.name)) for one in network.utilities)
        return replace(network, utilities=tuple(utilities))

    def is_assumed_furnace(self, name: str) -> bool:
        return name in self._added and self._rungs[name].name == ladder.FURNACE.name

    def further_utilities(self) -> list[Utility]:
        """Rungs that could take over load: steam raising unless the case lists it, and others on a side it leaves open.

        Steam raised is worth no more than the case pays for heat that is as hot.
        """
        listed = [one for one in self.own.utilities if not one.assumed or one.name in self._added]
        rungs: list[Rung] = [] if any(map(raises_steam, listed)) else list(ladder.STEAM_RAISING)
        rungs += [] if any(one.hot for one in listed) else ladder.STEAM
        rungs += [] if any(not one.hot for one in listed) else (ladder.COOLING_WATER, *ladder.REFRIGERANTS)
        further = []
        for utility in map(self._utility, rungs):
            paid = (one.price for one in listed if one.hot and one.supply_temperature >= utility.supply_temperature)
            if (least := min(filter(None, paid), default=None)) and (utility.price or 0.0) < -least:
                utility = replace(utility, price=-least)
            further += [] if utility.name in self._added else [utility]
        return further

    def assumptions(self, utilities: Iterable[Utility]) -> Assumptions:
        """The record of what was assumed, for those of these utilities whose price was."""
        prices = (
            AssumedPrice(
                one.name,
                one.hot,
                one.supply_temperature,
                one.target_temperature,
                (one.price or 0.0) / self.mwh_a_year,
                self._rungs[one.name].source,
                one.name not in self._added and one.name in self.own.utility,
                tuple(sorted(unit.name for unit in self.network.exchangers if one.name in (unit.hot, unit.cold))),
            )
            for one in {one.name: one for one in utilities if one.name in self._rungs}.values()
        )
        return Assumptions(
            tuple(sorted(prices, key=lambda one: (not one.hot, -one.supply_temperature, one.name))),
            None if self.costed else self.settings.economics.new_exchanger,
            ladder.COST_SOURCE,
            self._pipework(),
            ladder.YEAR,
            self.per_usd,
        )

    def _choose_rungs(self, network: Network) -> dict[str, Utility]:
        """The cheapest rung for each unit on a stand-in. One that reaches every stream is kept for new units."""
        stand_ins = {one.name: one for one in network.utilities if one.assumed and not one.free}
        units = [unit for unit in network.exchangers if stand_ins.keys() & {unit.hot, unit.cold}]
        profiles, dtmin = unit_profiles(network, units) if units else {}, self.own_settings.dtmin
        chosen: dict[str, Rung] = {}
        warmest: dict[str, float] = {}
        for unit in units:
            hot, profile = unit.hot in stand_ins, profiles[unit.name]
            outlet = float(profile.cold.max() if hot else profile.hot.min())
            chosen[unit.name] = ladder.cheapest_rung(hot, outlet, min(dtmin, _CLOSEST_SERVICE))
            if not hot:
                name = chosen[unit.name].name
                warmest[name] = min(warmest.get(name, outlet), outlet - dtmin)
        reaching = []
        for hot in sorted({one.hot for one in stand_ins.values()}):
            if ends := [stream.curve.target_temperature for stream in network.streams if stream.hot != hot]:
                reaching.append(
                    ladder.cheapest_rung(hot, max(ends) if hot else min(ends), min(dtmin, _CLOSEST_SERVICE))
                )
        # Rungs off the ends of the ladder share a name, and the farthest serves for all.
        rungs = sorted([*chosen.values(), *reaching], key=lambda one: one.supply_temperature * (1 if one.hot else -1))
        # A guessed return temperature must not keep a cooler from being unloaded, so it is lowered where it would.
        rungs = [_returning_by(rung, warmest[rung.name]) if rung.name in warmest else rung for rung in rungs]
        by_name = {rung.name: self._utility(rung) for rung in rungs}
        for stand_in in (one for one in stand_ins.values() if self._named_in_matches(one.name)):
            # The limit must hold on all of that side, and in each option's case: one rung serves, under that name.
            side = [rung for rung in rungs if rung.hot == stand_in.hot]
            if side:
                self._rungs[stand_in.name] = side[-1]
                by_name |= dict.fromkeys(
                    (one.name for one in side), replace(by_name[side[-1].name], name=stand_in.name)
                )
        self._added = {one.name: one for one in by_name.values()}
        return {name: by_name[rung.name] for name, rung in chosen.items()}

    def _named_in_matches(self, name: str) -> bool:
        matches, names = self.own_settings.matches, Names([name])
        return any(
            names.find(side.strip()) for text in (*matches.forbidden, *matches.extra_cost) for side in text.split(">")
        )

    def _utility(self, rung: Rung) -> Utility:
        name = ASSUMED + (rung.name if rung.name[1].isupper() else rung.name.lower())
        while name in self.own.utility or name in self.own.stream or name in self.own.duties:
            name += " utility"
        self._rungs[name] = rung
        return Utility(name, rung.hot, rung.supply_temperature, rung.target_temperature, rung.h, self._price(rung))

    def _with_price(self, utility: Utility) -> Utility:
        """A price of zero stands beside other prices. Zeros throughout are no prices."""
        if utility.free or (self.priced and utility.price is not None):
            return utility
        rung = ladder.nearest_rung(utility.hot, utility.supply_temperature, utility.target_temperature)
        self._rungs[utility.name] = rung
        return replace(utility, price=self._price(rung))

    def _price(self, rung: Rung) -> float:
        return rung.price * self.per_usd * self.mwh_a_year

    def _pipework(self) -> dict[str, float]:
        stated = self.own_settings.economics.model_fields_set
        return {
            kind: cost * self.per_usd for kind, cost in ladder.PIPEWORK.items() if not (self.costed or kind in stated)
        }

    def _with_costs(self) -> Settings:
        """A budget or a payback limit is never held against assumed figures."""
        settings, law = self.own_settings, ladder.COST_LAW
        if not self.ranks:
            return settings
        law = CostLaw(fixed=law.fixed * self.per_usd, per_area=law.per_area * self.per_usd, exponent=law.exponent)
        costs = {} if self.costed else {"new_exchanger": law, **self._pipework()}
        limits = {"max_payback_years": None} | ({} if self.costed else {"budget": None})
        return settings.model_copy(
            update={
                "economics": settings.economics.model_copy(update=costs),
                "retrofit": settings.retrofit.model_copy(update=limits),
            }
        )


def _returning_by(rung: Rung, temperature: float) -> Rung:
    return replace(rung, target_temperature=max(rung.supply_temperature, min(rung.target_temperature, temperature)))
