"""What a retrofit builds, in plain words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from ...model.utilities import Utility
from ...pipeline.indicative.ladder import LEAST_BOILING
from ...pipeline.retrofit.model import Change, Construction, Option
from ...pipeline.streams.model import Network
from ..display import Display
from .places import listed, new_split, places

_MOST_LISTED = 3


@dataclass(frozen=True)
class Work:
    """One thing to build. `cost` is None without a cost law."""

    what: str
    where: str = ""
    cost: float | None = None
    needs: str = ""
    """The shells and area that it would take, where it was sized as one counter-current unit."""


def works(
    today: Network, option: Option, display: Display, changes: Sequence[Change], added_area: Mapping[str, float]
) -> list[Work]:
    """These changes and additions of area, placed in the option's network."""
    if option.modes:
        return list(_works_over_modes(option, display, changes, added_area))
    network, costed = option.network, option.capital is not None and option.indicative is None
    units = {unit.name: unit for unit in (*today.exchangers, *network.exchangers)}
    new = {change.unit for change in changes if change.kind == "new_exchanger"}
    stream, found = display.names.stream, []
    for change in changes:
        cost, needs = change.cost, ""
        if change.kind == "split":
            branches = listed(map(display.names.unit, change.units))
            what = f"Split {stream(change.stream or '')} into branches for {branches}"
            where = new_split(network, change, display)
        elif (unit := units.get(change.unit or "")) is None:
            what, where = f"Connect {change.unit} from {stream(change.hot or '')} to {stream(change.cold or '')}", ""
        elif change.kind == "new_exchanger":
            area = f" of {display.text('area', added_area[unit.name])}" if added_area.get(unit.name) else ""
            built = option.construction.get(unit.name)
            kind = "plate " * bool(built and built.method == "plate") + network.role(unit)
            if built and built.costed and built.shells:
                area += f" in {_shells(built.shells)}"
            what = f"Add {kind} {unit.name}{area}, to heat {stream(unit.cold)} with {stream(unit.hot)}"
            if unit.cold in network.utility and _boils_water(steam := network.utility[unit.cold]):
                level = display.text("temperature", steam.target_temperature)
                what = f"Add steam generator {unit.name}{area}, to raise steam at {level} with {stream(unit.hot)}"
            elif network.role(unit) == "cooler":
                what = f"Add {kind} {unit.name}{area}, to cool {stream(unit.hot)} with {stream(unit.cold)}"
            where, cost = places(network, unit, display.names), cost + option.area_cost.get(unit.name, 0.0)
            needs = _as_shells(built, unit.area, display)
        elif change.kind == "repipe":
            what, where = (
                f"Repipe {unit.name}, to heat {stream(unit.cold)} with {stream(unit.hot)}",
                places(network, unit, display.names),
            )
            if was := next((one for one in today.exchangers if one.name == unit.name), None):
                where += f" Today it heats {stream(was.cold)} with {stream(was.hot)}."
        else:
            what, where = f"Move {unit.name}", places(network, unit, display.names, today)
        found.append(Work(what, where, cost if costed else None, needs))
    for name, area in added_area.items():
        if name not in new:
            total, built = units[name].area, option.construction.get(name)
            where = f"It then has {display.text('area', total)}." if total and area else ""
            what = _enlargement(display.names.unit(name), display.text("area", area), built)
            found.append(Work(what, where, option.area_cost.get(name), _as_shells(built, total, display)))
    return found


def _works_over_modes(
    option: Option, display: Display, changes: Sequence[Change], added_area: Mapping[str, float]
) -> Iterator[Work]:
    """Each is placed in the mode that has its units and most others, since the main mode may lack them."""
    new = {change.unit for change in changes if change.kind == "new_exchanger"}
    items = [
        (
            set(one.units or (one.unit,)),
            [one],
            {name: area for name, area in added_area.items() if name in new & {one.unit}},
        )
        for one in changes
    ]
    items += [({name}, [], {name: area}) for name, area in added_area.items() if name not in new]
    for units, own, areas in items:
        run = max(
            option.modes, key=lambda run: (len(units & {*run.option.network.duties}), len(run.option.network.duties))
        )
        yield from works(run.today, replace(option, network=run.option.network, modes=()), display, own, areas)


def _boils_water(sink: Utility) -> bool:
    return LEAST_BOILING <= sink.supply_temperature == sink.target_temperature


def _enlargement(name: str, area: str, built: Construction | None) -> str:
    if built and built.method == "inserts":
        return f"Fit tube inserts in {name}"
    if built and built.method == "plate":
        return f"Add a plate unit of {area} to {name}"
    if built and built.costed and built.added_shells:
        return f"Add {area} to {name}, as {_shells(built.added_shells)} in series"
    return f"Add {area} to {name}"


def _shells(count: int) -> str:
    return f"{count} shell{'s' * (count > 1)}"


def _as_shells(built: Construction | None, sized: float | None, display: Display) -> str:
    """The area is given only where it is not the one that was sized."""
    if built is None or built.costed or not built.shells:
        return ""
    area = display.text("area", built.area)
    more = "" if area == display.text("area", sized) else f" and {area} in all"
    return f"As shell-and-tube it needs {_shells(built.shells)}{more}"


def in_brief(today: Network, option: Option, display: Display) -> list[Work]:
    """The whole project, with a long list of enlarged units as one item."""
    found = works(today, option, display, option.changes, option.added_area)
    enlarged = {name: area for name, area in option.added_area.items() if name in today.duties}
    if len(enlarged) <= _MOST_LISTED or any(one.method != "area" for one in option.construction.values()):
        return found
    what = f"Add {display.text('area', sum(enlarged.values()))} in all to {len(enlarged)} existing units"
    each = listed(f"{display.names.unit(name)} ({display.text('area', enlarged[name])})" for name in enlarged)
    return [*found[: len(option.changes)], Work(what, f"They are {each}.")]


def headline(today: Network, option: Option, display: Display) -> str:
    """The whole project in one sentence, without the places."""
    built = [work.what for work in in_brief(today, option, display)]
    if not built:
        return "Shift load between the existing units. Nothing is built."
    return "; ".join([built[0], *(what[0].lower() + what[1:] for what in built[1:])]) + "."
