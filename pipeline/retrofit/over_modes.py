"""One retrofit for a plant that runs in several modes.

    net = sum_m S_m - a C

S_m is the saving in mode m over its own hours, a the capital recovery factor, and C the capital, which is spent once.
`year_search` finds and sizes the projects. Here each is rated again in every mode, and its year is added up.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...model.findings import Finding, Topic
from ...model.messages import Message, say
from ...model.names import listed
from ..modes.model import ModeAnalysis
from ..modes.naming import faults_of_mode, named_by_mode
from ..sizing.model import Progress
from ..sizing.network_edits import whole_plant
from ..streams.model import Network
from ..threads import one_thread
from .appraisal import beaten_by, best_gain, recommend, saves_anything
from .findings import retrofit_findings
from .groundwork import Groundwork, too_large
from .model import MainModeAlone, Option, Retrofit, Step
from .network_pinch import network_pinch
from .saving_bound import saving_bound
from .year_options import YearOptions
from .year_search import Project, YearSearch

_SAME_HEATING = 10
"""Projects whose heating differs by less than this many of the least savings shown are one option."""
_SAME_WORTH = 0.005
"""A loss under this share of the best project's worth is within the tolerance of the search."""


@one_thread()
def find_retrofits_over_modes(modes: Sequence[ModeAnalysis], progress: Progress | None = None) -> Retrofit | None:
    """None unless every mode that runs has an existing network, since a part of the year must not pass for all."""
    running = [mode for mode in modes if not mode.idle]
    if not running or not all(mode.diagnosis for mode in running):
        return None
    starts = _groundwork(running)
    main, hours = starts[0], [mode.hours for mode in running]
    result = Retrofit(main.today, main.rules.approach, main.least)
    if skipped := too_large(whole_plant([start.rules.network for start in starts])):
        return replace(result, findings=(skipped,))

    search, interrupted = YearSearch(starts, hours, progress), False
    try:
        search.search_each_mode()
    except KeyboardInterrupt:
        interrupted = True
    alone = None
    try:
        search.size_for_the_year()
        alone = _main_mode_alone(search, [mode.name for mode in running])
    except KeyboardInterrupt:
        interrupted = True
    search.progress("Rating the options", 1.0)
    year = YearOptions(running, starts, sum(mode.hours for mode in modes))
    chosen = dict(_options(search, year))
    best = recommend(main.rules, chosen)
    if alone and alone.achieved is not None and best:
        alone = replace(alone, lost=max(_today(search) - search.cost(best) - alone.achieved, 0.0))
    shown = year.appraised(chosen, best)
    rivals = list(shown.values())
    shown = {
        one: year.restated(option if one is best else replace(option, beaten_by=beaten_by(option, rivals)))
        for one, option in shown.items()
    }
    used = [one for start in starts for one in start.pricing.network.utilities]
    assumed = main.pricing.ranks or any(option.indicative for option in shown.values())
    first, shares = search.searches[0], [own / year.hours for own in hours]
    result = replace(
        result,
        network_pinch=network_pinch(main.rules, first.least_heating.get(0), first.first_changes),
        options=tuple(shown.values()),
        recommended=best and shown[best],
        plan=(_in_one_stage(shown[best]),) if best else (),
        screened=sum(one.screened for one in search.searches),
        sized=search.sized + sum(one.sized for one in search.searches),
        interrupted=interrupted,
        assumptions=main.pricing.assumptions(used) if assumed else None,
        ranked_on_assumptions=main.pricing.ranks,
        main_mode_alone=alone,
        bound=saving_bound(list(zip(search.rules, shares, strict=True)), main.pricing.assumes_prices),
    )
    own = {
        mode.name: [*start.findings, *retrofit_findings(start.rules, start.pricing, _in_mode(result, at))]
        for at, (mode, start) in enumerate(zip(running, starts, strict=True))
    }
    return replace(result, findings=(*named_by_mode(own), *_alone_findings(alone, running[0].name, main)))


def _groundwork(modes: Sequence[ModeAnalysis]) -> list[Groundwork]:
    """A unit has one area: the largest that any mode states, or else what its most demanding mode needs."""
    networks = [mode.extraction.network for mode in modes if mode.extraction]
    stated, starts = _largest_areas(networks), list[Groundwork]()
    for mode, network in zip(modes, networks, strict=True):
        assert mode.extraction and mode.targets
        units = tuple(replace(unit, area=stated.get(unit.name, unit.area)) for unit in network.exchangers)
        extraction = replace(mode.extraction, network=replace(network, exchangers=units))
        with faults_of_mode(mode.name):
            starts.append(Groundwork(mode.case, mode.balance, extraction, mode.targets, networks))
    installed = _largest_areas([start.rules.network for start in starts])
    for start in starts:
        start.install(installed)
    return starts


def _largest_areas(networks: Sequence[Network]) -> dict[str, float]:
    return dict(sorted((unit.name, unit.area) for one in networks for unit in one.exchangers if unit.area))


def _options(search: YearSearch, year: YearOptions) -> Iterator[tuple[Project, Option]]:
    """The options of least cost and of least heating for each number of changes, where they save anything."""
    rules, priced = search.rules[0], search.modes[0].pricing.priced
    for _, projects in sorted(search.projects.items()):
        rated = ((one, option) for one in sorted(projects, key=search.cost) if (option := year.rated(one)))
        if (cheapest := next(rated, None)) is None:
            continue
        frugal = min(projects, key=search.heating)
        saves_more = search.heating(cheapest[0]) - search.heating(frugal) > _SAME_HEATING * rules.least_saving
        other = year.rated(frugal) if saves_more else None
        pairs = [(cheapest[0], replace(cheapest[1], best_net=True, most_heat=not other))]
        pairs += [(frugal, replace(other, most_heat=True))] if other else []
        yield from (pair for pair in pairs if saves_anything(rules, pair[1], priced))


def _in_mode(retrofit: Retrofit, at: int) -> Retrofit:
    """The options as one mode sees them, for its findings."""
    runs = [replace(one.modes[at].option, changes=one.changes, added_area=one.added_area) for one in retrofit.options]
    best = next((run for run, one in zip(runs, retrofit.options, strict=True) if one is retrofit.recommended), None)
    return replace(retrofit, options=tuple(runs), recommended=best)


def _in_one_stage(one: Option) -> Step:
    money = one.utility_saving, one.capital, one.payback_years, one.indicative
    return Step(one, one.changes, one.added_area, one.heat_saving, *money)


def _weights(search: YearSearch) -> list[float]:
    """What turns each mode's utility cost into its part of the year's. Without prices, that cost is kW of heating."""
    return [1.0 if rules.priced else share for rules, share in zip(search.rules, search.shares, strict=True)]


def _today(search: YearSearch) -> float:
    return sum(weight * rules.basis.utility_cost for weight, rules in zip(_weights(search), search.rules, strict=True))


def _main_mode_alone(search: YearSearch, names: Sequence[str]) -> MainModeAlone | None:
    """What an ordinary study of the main mode, for all the year's hours, would build, and how that then runs."""
    rules, weights = search.rules[0], _weights(search)
    annuity = rules.basis.annuity * rules.economic
    worth = {
        found: weights[0] * (rules.basis.utility_cost - found.sized.utility_cost) / search.shares[0]
        - annuity * found.sized.capital
        for _, found in sorted(search.searches[0].cheapest.items())
    }
    found = best_gain({one: (len(one.candidate.changes), gain) for one, gain in worth.items()})
    if len(search.rules) < 2:
        return None
    if found is None or rules.basis.utility_cost - found.sized.utility_cost <= rules.least_saving:
        return MainModeAlone((), 0.0, 0.0, None, ())
    runs = search.run_as_built(found)
    broken = tuple(name for name, run in zip(names, runs, strict=True) if run is None)
    cost = sum(weight * run.utility_cost for weight, run in zip(weights, runs, strict=True) if run)
    achieved = None if broken else _today(search) - cost - annuity * found.sized.capital
    return MainModeAlone(found.candidate.changes, worth[found], achieved, None, broken)


def _alone_findings(alone: MainModeAlone | None, name: str, main: Groundwork) -> Iterator[Finding]:
    if alone is None or not (alone.promised or alone.lost):
        return
    rules, currency = main.rules, main.case.settings.economics.currency

    def worth(value: float) -> Message:
        if not rules.priced:
            return say("{value:,.0f kW} of heating", value=value)
        return say("{value:,.0f} {currency} a year", value=float(f"{value:.3g}"), currency=currency)

    opening = say('A design for mode "{name}" alone ', name=name)
    kind = "a net " * rules.economic
    if alone.broken:
        modes = listed([f'"{one}"' for one in alone.broken])
        ending = f", but no way was found to meet every target with it in {modes}."
        message = opening + f"would promise {kind}" + worth(alone.promised) + ending
    elif not alone.promised:
        message = opening + f"would change nothing, and so miss {kind}" + worth(alone.lost or 0.0) + "."
    else:
        achieved = alone.achieved or 0.0
        message = opening + f"would promise {kind}" + worth(alone.promised) + ". It runs in every mode, and "
        message += ("gives " if achieved >= 0 else "loses ") + worth(abs(achieved))
        if alone.lost and alone.lost > _SAME_WORTH * abs(achieved + alone.lost):
            message += ", which is " + worth(alone.lost) + " less than the recommended option."
        else:
            message += "." if alone.lost is None else ", as much as the recommended option."
    yield Finding("main_mode_alone", Topic("retrofit"), message + " These figures are indicative." * main.pricing.ranks)
