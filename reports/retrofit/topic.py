"""What to change: the options compared, the plan, the network pinch, and each option in full."""

from dataclasses import dataclass, replace

from ...pipeline.analysis import Analysis
from ...pipeline.network.model import UnitDiagnosis
from ...pipeline.retrofit.data_sheets import DataSheet
from ...pipeline.retrofit.model import Opportunity, Option, Retrofit, Step
from ...pipeline.streams.model import Network
from ..display import Display
from ..drawing.svg import Figure
from ..outline import NETWORK, ReportTopic, Section
from .data_sheets import project_sheets
from .figures import MOST_UNITS_DRAWN, before_and_after, options_chart
from .indicative import as_shown, assumed, break_even
from .operation import operation
from .places import is_release, listed
from .pricing_advice import how_to_price
from .results import folder_of, mode_folders, results, tables
from .words import payback_range
from .works import Work, headline, works


@dataclass(frozen=True)
class UnitRow:
    """A unit today and in an option. A new unit has no `before`, and a retired one no `after`."""

    name: str
    before: UnitDiagnosis | None
    after: UnitDiagnosis | None
    area_before: float | None
    area_after: float | None
    worked: bool
    unknown_before: tuple[str, ...]
    """The temperatures that belong to a utility of which nothing is known."""
    unknown_after: tuple[str, ...]


@dataclass(frozen=True)
class Project:
    number: int
    option: Option
    recommended: bool
    merit: str
    headline: str
    works: list[Work]
    operation: list[str]
    grids: tuple[Figure, Figure]
    units: list[UnitRow]
    folder: str
    payback_range: str
    break_even: str
    mode: str
    """The mode of its drawings and its table of units, if there are several."""
    folders: dict[str, str]
    renamed: list[str]
    """The streams that its works speak of by the units that they join."""


@dataclass(frozen=True)
class Stage:
    step: Step
    works: list[Work]
    folder: str


@dataclass(frozen=True)
class UtilityProject:
    """An opportunity whose project is not among the options."""

    opportunity: Opportunity
    works: list[Work]
    folder: str


@dataclass(frozen=True)
class Projects:
    retrofit: Retrofit
    """With indicative money where the case has none of its own."""
    projects: list[Project]
    by_count: dict[int, list[Project]]
    """For every number of changes that was allowed, even if it gave nothing."""
    plan: list[Stage]
    chart: Figure | None
    excerpts: bool
    wanted: str
    sheets: list[tuple[DataSheet, str]]
    """Of the units that the recommended project works on, each with that work."""
    opportunities: list[UtilityProject]
    assumed: str
    how_to_price: str


def applies(analysis: Analysis) -> bool:
    retrofit = analysis.retrofit
    if retrofit is None:
        return False
    pinch = retrofit.network_pinch
    return bool(retrofit.options or retrofit.opportunities or (pinch and pinch.limiting))


def view(analysis: Analysis, display: Display) -> Projects:
    assert analysis.retrofit is not None
    retrofit = as_shown(analysis.retrofit)
    projects = [_project(analysis, retrofit, number, display) for number in range(1, len(retrofit.options) + 1)]
    counts = range(analysis.case.settings.retrofit.max_changes + 1)
    plan = [
        Stage(
            step,
            works(retrofit.today, step.option, display, step.changes, step.added_area),
            folder_of(retrofit, step.option),
        )
        for step in retrofit.plan
    ]
    indicative = any(option.indicative for option in retrofit.options)
    target = analysis.capital.retrofit if analysis.capital and not (indicative or analysis.modes) else None
    return Projects(
        retrofit,
        projects,
        {count: [one for one in projects if len(one.option.changes) == count] for count in counts},
        plan,
        options_chart(retrofit, target, display) if projects else None,
        len(retrofit.today.exchangers) > MOST_UNITS_DRAWN,
        _wanted(retrofit.options[0]) if projects else "",
        [one for one in project_sheets(retrofit.recommended) if one[1]] if retrofit.recommended else [],
        [
            UtilityProject(
                one,
                works(retrofit.today, one.project, display, one.project.changes, one.project.added_area),
                folder_of(retrofit, one.project),
            )
            for one in retrofit.opportunities
            if all(one.project is not option for option in retrofit.options)
        ],
        assumed(retrofit),
        how_to_price(analysis.case),
    )


def _project(analysis: Analysis, retrofit: Retrofit, number: int, display: Display) -> Project:
    option = drawn = retrofit.options[number - 1]
    worked = {*option.added_area, *option.retired, *(change.unit for change in option.changes)}
    today, studied, mode = retrofit.today, analysis, ""
    if option.modes:
        run = max(option.modes, key=lambda run: sum(bool(run.option.network.duties.get(name or "")) for name in worked))
        today, studied, mode = run.today, next(one for one in analysis.modes if one.name == run.name), run.name
        drawn = replace(run.option, added_area=option.added_area)
    assert studied.targets is not None and studied.diagnosis is not None
    before, after = ({unit.name: unit for unit in one.units} for one in (studied.diagnosis, drawn.diagnosis))
    had, has = ({unit.name: unit.area for unit in one.exchangers} for one in (today, drawn.network))
    releases = {unit.name for unit in today.exchangers if is_release(today, unit)}
    rows = [
        UnitRow(
            name, before.get(name), after.get(name), had.get(name), has.get(name), name in worked,
            _unknown(studied.targets.segmented, before.get(name)), _unknown(today, after.get(name)),
        )
        for name in before | after
        if name not in releases
    ]  # fmt: skip
    sides = [side for unit in drawn.network.exchangers if unit.name in worked for side in (unit.hot, unit.cold)]
    return Project(
        number,
        option,
        option is retrofit.recommended,
        _merit(option),
        headline(today, option, display),
        works(today, option, display, option.changes, option.added_area),
        operation(today, option, display),
        before_and_after(studied.targets, drawn, number, display),
        sorted(rows, key=lambda row: not row.worked),
        folder_of(retrofit, option),
        payback_range(option, display),
        break_even(option.indicative, display),
        mode,
        mode_folders(retrofit, option),
        [name for name in dict.fromkeys(sides) if name in drawn.network.stream and display.names.meaning(name)],
    )


def _unknown(network: Network, unit: UnitDiagnosis | None) -> tuple[str, ...]:
    sides = {unit.hot: ("hot_in", "hot_out"), unit.cold: ("cold_in", "cold_out")} if unit else {}
    return tuple(key for one in network.utilities if one.assumed for key in sides.get(one.name, ()))


def _merit(option: Option) -> str:
    merits = []
    if option.best_net and option.utility_saving is not None:
        merits.append("best saving" if option.net_per_year is None else "best net saving")
    return listed([*merits, "most heat"] if option.most_heat or not merits else merits)


def _wanted(option: Option) -> str:
    """One line on what to add to the case for the figures that are missing."""
    lacks = [
        ("a price for each utility", "the saving", option.utility_saving),
        ("a new_exchanger cost law under [economics]", "the capital", option.capital),
        ("an emission factor for each fuel", "the CO₂", option.co2_saving),
    ]
    if option.indicative:
        return ""
    missing = [f"{what} to see {figure}" for what, figure, value in lacks if value is None]
    payback = " Payback and NPV need both prices and a cost law." if option.net_per_year is None else ""
    return f"Add {listed(missing)}.{payback}" if missing else ""


RETROFIT_TOPIC = ReportTopic(
    sections=(Section("retrofit/retrofit.html", "What to change", NETWORK, 30, applies, view),),
    results=results,
    tables=tables,
)
