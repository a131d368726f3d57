"""Price a retrofit by what it saves the site.

The search takes one price for each utility, so it is handed each main's worth today. That holds only until a deficit
or a surplus is used up. So the mains are balanced again with each project in place, and its money is put right.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

from ...model.case import Case
from ...model.findings import Finding, Topic
from ..economics import capital_recovery_factor, payback_years
from ..indicative.model import Indicative
from ..modes.model import ModeAnalysis
from ..modes.naming import named_by_mode
from ..retrofit.model import Option, PaybackRange, Retrofit, Step
from ..retrofit.more_changes import gain_of
from ..streams.model import Extraction
from .worth import AtWorth

_ROUNDING, _NOTABLE = 1e-6, 1e-3
"""Shares of the mains' turnover: money under the first is none, and a correction over the second is flagged."""
_WORTH_A_SWITCH = 1.02
"""The search prefers a simpler project that gains nearly as much, so its choice stands within this ratio."""


def retrofit_on_site(case: Case, extraction: Extraction, search: Callable[[Case, Extraction], Retrofit]) -> Retrofit:
    """What `search` finds, with each main at its worth and each new match within a zone. With no mains, just that."""
    if not any(one.main for one in case.utilities):
        return search(case, extraction)
    site = AtWorth(case, extraction)
    return _Restating({"": site}).retrofit(search(site.case, site.extraction), tuple(site.findings()))


def retrofit_on_site_over_modes(
    modes: Sequence[ModeAnalysis], search: Callable[[Sequence[ModeAnalysis]], Retrofit | None]
) -> Retrofit | None:
    """The same, with each mode's own balance: steam that is short in winter may be in surplus in summer."""
    sites = {mode.name: AtWorth(mode.case, mode.extraction) for mode in modes if mode.diagnosis and mode.extraction}
    if not any(site.on_mains for site in sites.values()):
        return search(modes)
    found = search(
        [replace(one, case=at.case, extraction=at.extraction) if (at := sites.get(one.name)) else one for one in modes]
    )
    findings = named_by_mode({name: list(site.findings()) for name, site in sites.items()})
    return found and _Restating(sites).retrofit(found, tuple(findings))


class _Restating:
    """Puts each project's money right, where the mains' balance gives other than the search's fixed prices."""

    def __init__(self, sites: Mapping[str, AtWorth]) -> None:
        self.sites, self.first = sites, next(iter(sites.values()))
        self.economics = self.first.case.settings.economics
        self.turnover = sum(site.turnover for site in sites.values())
        self.done: dict[int, Option] = {}

    def retrofit(self, found: Retrofit, findings: tuple[Finding, ...]) -> Retrofit:
        options = tuple(map(self.option, found.options))
        best, plan = found.recommended and self.option(found.recommended), tuple(self.steps(found.plan))
        findings, alone = (*found.findings, *findings), found.main_mode_alone
        if any(map(self.excess, found.options)):
            # The search compared the projects on the figures that have just changed.
            gains = [gain_of(one, found.ranked_on_assumptions) for one in options]
            chosen = options[gains.index(max(gains))] if max(gains) > _ROUNDING * self.turnover else None
            if not (best and chosen) or max(gains) > _WORTH_A_SWITCH * gain_of(best, found.ranked_on_assumptions):
                best, plan = chosen, ()
            if best is None and found.recommended:
                message = "No project that was found pays, once its saving is held to what the mains can use."
                findings += (Finding("nothing_pays", Topic("retrofit"), message),)
        if any(abs(self.excess(one)) > _NOTABLE * self.turnover for one in found.options):
            findings, alone = tuple(one for one in findings if one.kind != "main_mode_alone"), None
        projects = [replace(one, project=self.option(one.project)) for one in found.opportunities]
        return replace(
            found,
            today=self.first.as_listed(found.today),
            options=options,
            recommended=best,
            plan=plan,
            opportunities=tuple(one for one in projects if gain_of(one.project, True) > 0),
            main_mode_alone=alone,
            findings=findings,
        )

    def runs(self, option: Option) -> list[tuple[AtWorth, Option]]:
        return [(self.sites[run.name], run.option) for run in option.modes] or [(self.first, option)]

    def excess(self, option: Option) -> float:
        excess = sum(site.excess_saving(run.network) for site, run in self.runs(option))
        return excess if abs(excess) > _ROUNDING * self.turnover else 0.0

    def option(self, option: Option) -> Option:
        """The same object for the same option, as a retrofit's parts refer to each other by identity."""
        if id(option) not in self.done:
            modes = tuple(
                replace(run, today=site.as_listed(run.today), option=_Restating({"": site}).option(run.option))
                for run in option.modes
                for site in [self.sites[run.name]]
            )
            co2 = _less(option.co2_saving, sum(site.excess_co2(run.network) for site, run in self.runs(option)))
            own = replace(option, network=self.first.as_listed(option.network), co2_saving=co2, modes=modes)
            self.done[id(option)] = self.less(own, excess) if (excess := self.excess(option)) else own
        return self.done[id(option)]

    def less(self, option: Option, excess: float) -> Option:
        saving, indicative = _less(option.utility_saving, excess), _indicative_less(option.indicative, excess)
        payback = payback_years(option.capital, saving)
        before = option.payback_years or (option.indicative and option.indicative.payback_years)
        after, spread = payback or (indicative and indicative.payback_years), option.payback_range
        if spread and before and after:
            ends = (spread.capital, spread.prices, spread.both)
            spread = PaybackRange(*((low * after / before, high * after / before) for low, high in ends))
        message = (
            "This project goes past the deficit or the surplus of a main, so its saving is held to what the site's "
            "supply falls by. It was sized without that limit, and a smaller one may pay better."
        )
        flag = Finding("past_main_limit", Topic("retrofit"), message, serious=True)
        return replace(
            option,
            utility_saving=saving,
            net_per_year=_less(option.net_per_year, excess),
            payback_years=payback,
            npv=_less(option.npv, excess / capital_recovery_factor(self.economics.interest, self.economics.life_years)),
            indicative=indicative,
            payback_range=spread if before and after else None,
            beaten_by=None,
            findings=(*option.findings, flag) if abs(excess) > _NOTABLE * self.turnover else option.findings,
        )

    def steps(self, plan: tuple[Step, ...]) -> Iterator[Step]:
        earlier = 0.0
        for step in plan:
            excess = self.excess(step.option) - earlier
            earlier += excess
            step = replace(step, option=self.option(step.option))
            if excess:
                saving, indicative = _less(step.utility_saving, excess), _indicative_less(step.indicative, excess)
                payback = payback_years(step.capital, saving)
                step = replace(step, utility_saving=saving, payback_years=payback, indicative=indicative)
            yield step


def _less(money: float | None, excess: float) -> float | None:
    return None if money is None else money - excess


def _indicative_less(figures: Indicative | None, excess: float) -> Indicative | None:
    if figures is None:
        return None
    saving, net = figures.saving_per_year - excess, figures.net_per_year - excess
    payback = payback_years(figures.capital, saving)
    return Indicative(figures.capital, saving, net, payback)
