"""Find what to change in an existing network, and what it pays."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ...model.case import Case
from ..balance.model import Balance
from ..economics import payback_years
from ..indicative.pricing import Pricing
from ..sizing.model import Progress
from ..streams.model import Extraction, Network
from ..targets.model import Targets
from ..threads import one_thread
from ..uncertainty.variation import is_exact
from .appraisal import appraised, recommend, saves_anything
from .beam_search import Search
from .candidates import SizedCandidate
from .costs_and_constraints import Rules
from .findings import retrofit_findings
from .groundwork import Groundwork, too_large
from .indicative_figures import of_stage, restated, with_unpriced_utilities
from .model import Option, Retrofit, Step
from .network_pinch import network_pinch
from .opportunities import find_opportunities
from .option_rating import as_option
from .saving_bound import saving_bound
from .staged_plan import stages


@one_thread()
def find_retrofits(
    case: Case, balance: Balance, extraction: Extraction, targets: Targets, progress: Progress | None = None
) -> Retrofit:
    """The best options for each number of changes. After an interruption, the best that were found before it."""
    start = Groundwork(case, balance, extraction, targets)
    pricing, rules, least, given, flows = start.pricing, start.rules, start.least, start.given, start.flows
    result = Retrofit(start.today, rules.approach, least)
    if skipped := too_large(rules.network):
        return replace(result, findings=(skipped,))

    search, interrupted = Search(rules, progress), False
    try:
        search.run(least, structural=start.has_scope)
    except KeyboardInterrupt:
        interrupted = True
    search.progress("Rating the options", 1.0)
    chosen = dict(_options(rules, search, least, given, pricing.priced))
    utilities = (*pricing.network.utilities, *pricing.further_utilities())
    wider, _ = start.rules_on(replace(pricing.network, utilities=utilities))
    opportunities = dict(find_opportunities(wider, targets, least, given)) if pricing.per_usd else {}
    projects = {found: one.project for found, one in opportunities.items()}
    if projects and not pricing.priced:
        chosen = _with_projects(chosen, projects)
    best = recommend(rules, chosen)
    staged = stages(rules, best) if best and best not in projects else []
    steps = {found: option for found in staged if (option := as_option(rules, found, least, given))}
    shown = projects | chosen | steps
    if (searched := [found for found in chosen if found not in projects]) and not is_exact(balance):
        sigmas = start.sigmas([found.sized for found in searched])
        for found, (heat, cost) in zip(searched, sigmas, strict=True):
            shown[found] = replace(shown[found], heat_saving_sigma=heat, saving_sigma=cost if pricing.priced else None)
    shown = {found: start.with_cautions(option) for found, option in shown.items()}
    shown |= appraised(wider if pricing.ranks else rules, {found: shown[found] for found in chosen}, best, flows)
    for found in projects.keys() - chosen.keys():
        shown |= appraised(wider, {found: shown[found]}, found, flows)
    used = [*pricing.network.utilities, *(one for option in projects.values() for one in option.network.utilities)]
    for found, option in shown.items():
        on_ladder = pricing.ranks or found in projects
        shown[found] = (
            restated(pricing, option, found in projects) if on_ladder else with_unpriced_utilities(pricing, option)
        )
    assumed = pricing.ranks or any(option.indicative for option in shown.values())
    result = replace(
        result,
        network_pinch=network_pinch(rules, search.least_heating.get(0), search.first_changes),
        options=tuple(shown[found] for found in chosen),
        recommended=best and shown[best],
        plan=tuple(_steps(pricing, [shown[found] for found in (*steps, best)])) if best else (),
        screened=search.screened,
        sized=search.sized,
        interrupted=interrupted,
        opportunities=tuple(replace(one, project=shown[found]) for found, one in opportunities.items()),
        assumptions=pricing.assumptions(used) if assumed else None,
        ranked_on_assumptions=pricing.ranks,
        bound=saving_bound([(wider if projects.keys() & chosen else rules, 1.0)], pricing.assumes_prices),
    )
    return replace(result, findings=(*start.findings, *retrofit_findings(rules, pricing, result)))


def _with_projects(
    options: Mapping[SizedCandidate, Option], projects: Mapping[SizedCandidate, Option]
) -> dict[SizedCandidate, Option]:
    """The options and the projects on the utilities together, by number of changes and then by net saving."""
    ranked = sorted({**options, **projects}.items(), key=lambda one: (len(one[1].changes), -(one[1].net_per_year or 0)))
    leaders = {len(option.changes): found for found, option in reversed(ranked)}
    return {
        found: replace(option, best_net=found in leaders.values() and (option.best_net or found in projects))
        for found, option in ranked
    }


def _options(
    rules: Rules, search: Search, least: float, given: Network, priced: bool
) -> Iterator[tuple[SizedCandidate, Option]]:
    """The options of least cost and of least heating for each number of changes, where they save anything."""
    for count, cheapest in sorted(search.cheapest.items()):
        least_heating = search.least_heating[count]
        alike = cheapest.sized.hot_utility - least_heating.sized.hot_utility < rules.same_heating
        for found in (cheapest,) if alike else (cheapest, least_heating):
            if (option := as_option(rules, found, least, given)) is None:
                continue
            if saves_anything(rules, option, priced):
                yield found, replace(option, best_net=found is cheapest, most_heat=alike or found is least_heating)


def _steps(pricing: Pricing, options: list[Option]) -> Iterator[Step]:
    before: Option | None = None
    for option in options:
        saving, capital = option.utility_saving, option.capital
        if before and saving is not None:
            saving -= before.utility_saving or 0.0
        if before and capital is not None:
            capital -= before.capital or 0.0
        yield Step(
            option,
            option.changes[len(before.changes) if before else 0 :],
            {name: area for name, area in option.added_area.items() if not before or name not in before.added_area},
            option.heat_saving - (before.heat_saving if before else 0.0),
            saving,
            capital,
            payback_years(capital, saving),
            of_stage(pricing, option.indicative, before and before.indicative),
        )
        before = option
