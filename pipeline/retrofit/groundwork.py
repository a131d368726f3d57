"""A plant, or one mode of it, made ready for the search: in segments, priced, and with its surfaces."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...model.case import Case
from ...model.findings import Finding, Topic
from ..balance.model import Balance
from ..capital.films import film_coefficients
from ..indicative.pricing import Pricing
from ..rating.moved_ends import join_findings
from ..rating.surfaces import stated_u, with_surfaces
from ..sizing.canonical_form import canonical, ordered_like
from ..sizing.model import SEGMENT_TOLERANCE, Sized
from ..streams.model import Extraction, Network
from ..targets.cascade import problem_table
from ..targets.model import Targets
from ..targets.segment_limit import search_tolerance
from ..targets.segments import as_segments, segment, segment_at_pinch
from ..uncertainty.variation import Variation
from .costs_and_constraints import Rules, with_release
from .data_sheets import mass_flows
from .findings import fired_heater_findings, reactor_findings
from .model import Option
from .saving_uncertainty import saving_sigmas

MOST_UNITS = 250
"""The algebra is dense, so beyond this even the least effort takes too long."""


class Groundwork:
    """`modes` has the network of every mode, where there are several."""

    def __init__(
        self, case: Case, balance: Balance, extraction: Extraction, targets: Targets, modes: Sequence[Network] = ()
    ) -> None:
        self.case, self.balance, self.extraction, self.given = case, balance, extraction, extraction.network
        settings, self._modes, self._stated = case.settings, modes, stated_u(case)
        self._tolerance = search_tolerance(
            self.given.streams, min(SEGMENT_TOLERANCE, settings.streams.segment_tolerance)
        )
        fine = segment_at_pinch(canonical(self.given), settings.dtmin, self._tolerance)
        self.pricing, self.flows = Pricing(fine, settings), mass_flows(balance, extraction)
        self._installed: Mapping[str, float] = {}
        self._searched = self.pricing.network if self.pricing.ranks else fine
        self.rules, self.findings = self.rules_on(self._searched)
        self.least = _least_hot_utility(self.rules, self.given, targets)

    @property
    def today(self) -> Network:
        """As it is shown."""
        return ordered_like(self.pricing.with_own_prices(self.rules.network), self.given)

    @property
    def has_scope(self) -> bool:
        return _has_scope(self.rules, self.least, self.pricing.priced)

    def install(self, areas: Mapping[str, float]) -> None:
        """Give units the larger area that another mode shows them to have, at the U that they have in this one."""
        self._installed = areas
        self.rules, _ = self.rules_on(self._searched)

    def rules_on(self, network: Network) -> tuple[Rules, list[Finding]]:
        settings = self.pricing.settings
        films = film_coefficients(network, settings.area.default_h)
        today, findings = with_surfaces(with_release(network), films, self._stated)
        if self._installed:
            units = (
                replace(one, area=max(one.area or 0.0, self._installed.get(one.name, 0.0))) if one.u else one
                for one in today.exchangers
            )
            today = replace(today, exchangers=tuple(units))
        return Rules(today, films, settings, self._modes), findings

    def sigmas(self, options: Sequence[Sized]) -> list[tuple[float, float]]:
        """Of the hot utility that each saves, and of the utility cost."""
        pricing, tolerance = self.pricing, max(self._tolerance, self.case.settings.streams.segment_tolerance)

        def rules_for(network: Network) -> Rules:
            straight = segment(canonical(network), tolerance)
            if pricing.ranks:
                straight = pricing.on_ladder(straight)
            return self.rules_on(pricing.with_own_prices(straight) if pricing.priced else straight)[0]

        return saving_sigmas(Variation(self.balance, self.extraction), rules_for, options)

    def with_cautions(self, option: Option) -> Option:
        today = self.today
        own = (*reactor_findings(self.case.flowsheet, today, option), *fired_heater_findings(self.pricing, option))
        return replace(option, findings=(*option.findings, *own, *join_findings(today, option.network)))


def too_large(network: Network) -> Finding | None:
    if len(network.exchangers) <= MOST_UNITS:
        return None
    message = (
        f"No retrofit was sought: the search takes up to {MOST_UNITS} units, and this network has "
        f"{len(network.exchangers):,}. Study one area at a time, with leave_out under [streams]."
    )
    return Finding("retrofit_skipped", Topic("retrofit"), message)


def _least_hot_utility(rules: Rules, network: Network, targets: Targets) -> float:
    if rules.settings.retrofit.min_approach is None:
        return targets.hot_utility
    streams = [replace(stream, dt_contribution=None) for stream in network.streams]
    return float(problem_table(as_segments(streams), rules.approach).cascade[0])


def _has_scope(rules: Rules, least_hot_utility: float, priced: bool) -> bool:
    """At its target, a network can gain only by a cheaper utility, a soft stream, or a unit tighter than dTmin."""
    network = rules.network
    if len({stream.hot for stream in network.streams}) < 2 and len(network.utilities) < 2:
        return False
    heating = network.heating
    choice = priced and any(sum(one.hot == side for one in network.utilities) > 1 for side in (True, False))
    return choice or (heating > rules.least_heat and abs(heating - least_hot_utility) > rules.least_heat)
