"""Keep a project from being recommended while it rests on a duty that the plant may not have."""

from collections.abc import Iterable
from dataclasses import replace

from ..model.alternatives import Override
from ..model.findings import Finding, Topic, doubted_unit
from ..model.messages import listed_names, say
from .retrofit.model import Option, Retrofit
from .streams.model import Network

_RESTS_ON = 0.1
"""Of all the load that a project takes off heaters and coolers. Less than this is within the error of its estimate."""


def without_doubted_projects(retrofit: Retrofit, findings: Iterable[Finding]) -> Retrofit:
    """The options stay, each with a caution. None that rests on such a duty is recommended or put forward."""
    doubted = [unit for one in findings if (unit := doubted_unit(one))]
    best = retrofit.recommended
    retrofit = replace(
        retrofit,
        options=tuple(_cautioned(retrofit.today, one, doubted) for one in retrofit.options),
        opportunities=tuple(
            one for one in retrofit.opportunities if not _rests_on(retrofit.today, one.project, doubted)
        ),
    )
    if best is None or not (units := _rests_on(retrofit.today, best, doubted)):
        return retrofit
    message = say(
        "The best option rests on the duty of {units}, which a real plant may not have to spare. For a project "
        "without it, write {without.advice}, and run again. If it is real, write {real.advice}.",
        units=listed_names(units, "unit"),
        without=Override(leave_out=units),
        real=Override(process=units),
    )
    about_best = {(one.kind, one.item) for one in best.findings}
    kept = (
        replace(one, serious=False) if (one.kind, one.item) in about_best else one
        for one in retrofit.findings
        if one.kind != "more_changes"
    )
    withheld = Finding("project_withheld", Topic("retrofit"), message)
    return replace(retrofit, recommended=None, plan=(), findings=(*kept, withheld))


def _cautioned(today: Network, option: Option, doubted: list[str]) -> Option:
    if not (units := _rests_on(today, option, doubted)):
        return option
    message = say(
        "This rests on the duty of {units}, which a real plant may not have to spare.",
        units=listed_names(units, "unit"),
    )
    return replace(option, findings=(Finding("doubted_duty", units[0], message), *option.findings))


def _rests_on(today: Network, option: Option, doubted: list[str]) -> list[str]:
    """The doubted units from which the option takes load, if together that is much of all that it takes."""
    relief = {
        unit.name: max(unit.duty - option.network.duties.get(unit.name, 0.0), 0.0)
        for unit in today.exchangers
        if today.role(unit) != "exchanger"
    }
    units = [name for name in doubted if relief.get(name)]
    return units if sum(relief[name] for name in units) > _RESTS_ON * sum(relief.values()) else []
