"""The order in which a flowsheet is read: from its feeds, along the fluid, to its products."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...model.flowsheet import MACHINE_TYPES, Pipe, Port

_FEEDS_TRIED = 8
"""Each of the largest feeds is tried as the start. A smaller one is seldom where the process begins."""


class FlowOrder(NamedTuple):
    pipes: list[Pipe]
    """The main feed is first, and the recycles are last."""
    recycles: set[str]
    feeds: set[str]
    """Those that the process starts from: not utilities, nor fluid that only comes in to heat it."""


def flow_order(pipes: Sequence[Pipe], flows: Mapping[str, float], types: Mapping[str, str]) -> FlowOrder:
    """The fluid is followed depth first, and a pipe that leads back to where it has come from is a recycle.

    The two sides of an exchanger are different places, so an effluent that heats its own feed is no recycle. Which
    pipe closes a loop depends on where the loop is entered, so the start is the feed that leaves the least flow in
    recycles: a loop cut in its main line would return the whole throughput. A closed loop starts at its pump.
    """
    ranked = sorted(pipes, key=lambda pipe: (_serves(pipe), -flows[pipe.name], pipe.name))
    outlets: dict[Port | None, list[Pipe]] = defaultdict(list)
    for pipe in ranked:
        outlets[pipe.source].append(pipe)
    entering = outlets.pop(None, [])
    feeds = [pipe for pipe in entering if not _serves(pipe)] or entering[:1]
    loops = sorted(
        (pipe.source for pipe in ranked if pipe.source), key=lambda port: types[port.unit] not in MACHINE_TYPES
    )

    def from_feed(first: list[Pipe]) -> FlowOrder:
        starts = [*first, *(pipe for pipe in entering if pipe not in first)]
        forward, back = _followed([*(pipe.destination for pipe in starts if pipe.destination), *loops], outlets)
        ordered = [*starts, *_nearest_first(forward, feeds), *back]
        return FlowOrder(ordered, {pipe.name for pipe in back}, {pipe.name for pipe in feeds})

    trials = [from_feed([feed]) for feed in feeds[:_FEEDS_TRIED]] or [from_feed([])]
    return min(trials, key=lambda order: sum(sorted(flows[name] for name in order.recycles)))


def _serves(pipe: Pipe) -> bool:
    return bool(pipe.utility or (pipe.destination and pipe.destination.side == "hot"))


def _followed(starts: Sequence[Port], outlets: Mapping[Port | None, list[Pipe]]) -> tuple[list[Pipe], list[Pipe]]:
    """The pipes that run forward, each after those that lead to it, and the pipes that lead back."""
    back: list[Pipe] = []
    finished: list[Port] = []
    on_path: dict[Port, bool] = {}
    for start in (port for port in starts if port not in on_path):
        path, on_path[start] = [(start, iter(outlets.get(start, ())))], True
        while path:
            port, onward = path[-1]
            if (pipe := next(onward, None)) is None:
                on_path[port] = False
                finished.append(path.pop()[0])
            elif (ahead := pipe.destination) and ahead not in on_path:
                on_path[ahead] = True
                path.append((ahead, iter(outlets.get(ahead, ()))))
            elif ahead and on_path[ahead]:
                back.append(pipe)
    return [pipe for port in reversed(finished) for pipe in outlets.get(port, ()) if pipe not in back], back


def _nearest_first(forward: Sequence[Pipe], feeds: Sequence[Pipe]) -> list[Pipe]:
    """By the units passed since the feeds, so that an exchanger stands where the process first comes to it."""
    passed: dict[Port | None, int] = {pipe.destination: 0 for pipe in feeds}
    for pipe in (pipe for pipe in forward if pipe.source in passed):
        passed[pipe.destination] = max(passed.get(pipe.destination, 0), passed[pipe.source] + 1)
    return sorted(forward, key=lambda pipe: passed.get(pipe.source, len(forward)))
