"""Where a unit or a split stands on its streams, in plain words."""

from collections.abc import Iterable, Iterator

from ...model.plant_names import PlantNames
from ...model.route import Route, Split, units_on
from ...pipeline.retrofit.model import Change
from ...pipeline.streams.model import Exchanger, Network
from ..display import Display


def listed(words: Iterable[str]) -> str:
    """
    >>> listed(["E1", "E2", "E3"])
    'E1, E2 and E3'
    """
    *others, last = [*words] or [""]
    return f"{', '.join(others)} and {last}" if others else last


def is_release(network: Network, unit: Exchanger) -> bool:
    """Whether it only stands for the heat that leaves with a soft stream."""
    return unit.cold in network.utility and network.utility[unit.cold].free


def places(network: Network, unit: Exchanger, names: PlantNames, today: Network | None = None) -> str:
    """Where the unit stands on each of its streams. Given `today`, only where that differs.

    Without `today` the sentence before has named both streams, so one that takes many words is not named again.
    """
    sentences = {}
    for side, kind in ((unit.hot, "hot"), (unit.cold, "cold")):
        if side in network.stream and (place := _place(network, side, unit.name)):
            was = today and _place(today, side, unit.name)
            ending = f" (today {was})" if was and was != place else ""
            stream = names.stream(side) if today or names.stream(side) == side else f"the {kind} side"
            sentences[f"On {stream} it goes {place}{ending}."] = was != place
    return " ".join([text for text, moved in sentences.items() if moved] or sentences)


def _place(network: Network, stream: str, wanted: str | Split) -> str | None:
    hidden = {unit.name for unit in network.exchangers if is_release(network, unit)}

    def neighbour(step: str | Split, upstream: bool) -> str:
        if step == stream:
            return f"today's {'cooling' if network.stream[stream].hot else 'heating'}"
        if isinstance(step, str):
            return step
        return f"the {'mixing' if upstream else 'split'} {'after' if upstream else 'to'} {listed(units_on((step,)))}"

    def search(route: Route, beside: list[str] | None) -> str | None:
        steps = [step for step in route if set(units_on((step,))) - hidden]
        for at, step in enumerate(steps):
            if step == wanted:
                before = neighbour(steps[at - 1], True) if at else None
                after = neighbour(steps[at + 1], False) if at + 1 < len(steps) else None
                return _between(before, after, beside)
            for branch in step.branches if isinstance(step, Split) else ():
                others = [name for name in units_on((step,)) if name not in units_on(branch.route)]
                if found := search(branch.route, others):
                    return found
        return None

    return search(network.stream[stream].route, None)


def _between(before: str | None, after: str | None, beside: list[str] | None) -> str:
    """`beside` has the units on the other branches, or is None on the main line."""
    if before and after:
        order = f"between {before}{',' * (' and ' in before)} and {after}"
    elif before:
        order = f"after {before}" if beside is not None else f"last, after {before}"
    elif after:
        order = f"before {after}" if beside is not None else f"first, before {after}"
    else:
        order = "" if beside is not None else "between its supply and its target"
    if beside is None:
        return order
    branch = f"on a branch parallel to {listed(beside) or 'a bypass'}"
    return f"{order}, {branch}" if order else branch


def splits(route: Route) -> Iterator[Split]:
    for step in route:
        if isinstance(step, Split):
            yield step
            for branch in step.branches:
                yield from splits(branch.route)


def split_of(route: Route, units: Iterable[str]) -> Split | None:
    """The split whose units are most nearly these."""
    wanted = set(units)
    held = [(split, set(units_on((split,)))) for split in splits(route)]
    near = [(len(names ^ wanted), at) for at, (_, names) in enumerate(held) if names & wanted]
    return held[min(near)[1]][0] if near else None


def shares_of(split: Split, display: Display) -> str:
    return ", ".join(
        f"{display.text('share', branch.share)} through {listed(units_on(branch.route)) or 'a bypass'}"
        for branch in split.branches
    )


def new_split(network: Network, change: Change, display: Display) -> str:
    stream = change.stream or ""
    if (split := split_of(network.stream[stream].route, change.units)) is None:
        return ""
    return f"The branches go {_place(network, stream, split)}. Send {shares_of(split, display)}."
