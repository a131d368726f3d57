"""Design one set of equipment for all of a case's modes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ....model.case import Case, Mode
from ....model.findings import Finding, InputError, Topic
from ....model.settings.sections import Matches
from ...modes.naming import faults_of_mode, named_by_mode
from ...sizing.forbidden_matches import Pairs
from ...sizing.model import Progress
from ...streams.model import Network, Stream
from ...threads import one_thread
from ..costing import Kind
from ..model import Design
from ..remarks import remarks
from ..stage import design
from ..start import Start, begin
from .equipment import built, numbered
from .model import DesignForModes, Equipment
from .operation import Operation
from .search import Plan, Pruner, at_every_target, count_too_small, overlaid

_STEPS = 200
"""The sizings for all modes together that pruning may spend."""
_MOST_STREAMS = 40
"""In any one mode. Sizing for all modes together takes too long with more."""
_ALONE = 0.7
"""About this share of the time goes on designing for each mode alone."""


@one_thread()
def design_for_modes(
    whole: Case, modes: Sequence[Mode], networks: Sequence[Network], progress: Progress | None = None
) -> DesignForModes:
    """`networks` has each mode's streams, with any existing units. An interruption keeps what was found before it."""
    report = progress or (lambda task, share: None)
    report("Placing matches from the pinch", 0.0)
    modes = [_with_own_matches(mode, network, networks) for mode, network in zip(modes, networks, strict=True)]
    starts: list[Start] = []

    def taking_out(_: float) -> None:
        if any(start.interrupted for start in starts):
            raise KeyboardInterrupt
        report("Taking out units", 0.0)

    for mode, network in zip(modes, networks, strict=True):
        with faults_of_mode(mode.name):
            starts.append(begin(mode.case, network, taking_out))
    costings, settings = [start.costing for start in starts], whole.settings

    def equipment(kind: Kind, plan: Plan, approach: float | None) -> Equipment:
        each = [one.checked(kind, network, approach) for one, network in zip(costings, numbered(plan), strict=True)]
        return built(kind, modes, costings, each)

    def operations(approach: float | None) -> list[Operation]:
        return [_operation(start, approach) for start in starts]

    recovering = at_every_target(operations(None), [start.first for start in starts])
    found = [equipment("maximum_recovery", recovering, None)]
    pruner, interrupted = Pruner(operations(settings.design.min_approach)), False
    try:
        if any(start.interrupted for start in starts):
            raise KeyboardInterrupt
        if all(one.economic for one in costings) and max(len(one.streams) for one in networks) <= _MOST_STREAMS:
            alone = list(_designed_alone(whole, modes, networks, starts, report))
            plans = [*(overlaid([one]) for one in alone), overlaid(alone[: len(modes)]), recovering]
            steps = round(settings.design.effort * _STEPS)
            pruner.run(plans, steps, lambda share: report("Sizing for every mode", _ALONE + (1 - _ALONE) * share))
    except KeyboardInterrupt:
        interrupted = True
    report("Checking the networks", 1.0)
    if pruner.best and not count_too_small(pruner.best.networks):
        found.append(equipment("least_cost", pruner.best, settings.design.min_approach))
    today = [one for mode, start in zip(modes, starts, strict=True) if (one := start.existing(mode.case))]
    existing = built("existing", modes, costings, today) if len(today) == len(modes) else None
    findings, shown = _findings(modes, starts, found, existing, interrupted), [*found, *filter(None, [existing])]
    assumed = {
        name: price
        for mode, costing in zip(modes, costings, strict=True)
        for name, price in costing.assumed_in(one.modes[mode.name].designed for one in shown).items()
    }
    return DesignForModes(tuple(modes), tuple(found), existing, pruner.sizings, interrupted, findings, assumed)


def _operation(start: Start, approach: float | None) -> Operation:
    basis = start.costing.basis(replace(start.bare, utilities=start.first.utilities), approach)
    return Operation(basis, start.costing.allowed, start.problem.utilities)


def _with_own_matches(mode: Mode, network: Network, networks: Sequence[Network]) -> Mode:
    """Less the rules for matches that only other modes have the streams for. One that fits no mode stays a fault."""
    settings = mode.case.settings

    def applies(text: str, to: Network) -> bool:
        try:
            Pairs(to, Matches().model_copy(update={"forbidden": (text,)}))
        except InputError:
            return False
        return True

    def kept(text: str) -> bool:
        return applies(text, network) or not any(applies(text, other) for other in networks)

    rules = settings.matches
    costs = {text: cost for text, cost in rules.extra_cost.items() if kept(text)}
    own = {"forbidden": tuple(filter(kept, rules.forbidden)), "extra_cost": costs}
    if not (changed := {key: value for key, value in own.items() if len(value) < len(getattr(rules, key))}):
        return mode
    settings = settings.model_copy(update={"matches": rules.model_copy(update=changed)})
    return replace(mode, case=replace(mode.case, settings=settings))


def _designed_alone(
    whole: Case, modes: Sequence[Mode], networks: Sequence[Network], starts: Sequence[Start], report: Progress
) -> Iterator[Network]:
    """The cheapest network for each mode as if it ran all year, and then for the streams of all modes at once."""
    hours, problems = sum(mode.hours for mode in modes), list[tuple[Case, Network]]()
    for mode, network in zip(modes, networks, strict=True):
        utilities = (replace(one, price=one.price and one.price * hours / mode.hours) for one in network.utilities)
        problems.append((mode.case, replace(network, utilities=tuple(utilities))))
    streams: dict[str, Stream] = {}
    for start in starts:
        for one in start.bare.streams:
            streams.setdefault(one.name, replace(one, h=start.costing.films.h[one.name], follows=None, holds=()))
    if max(len(one.streams) for one in networks) < len(streams) <= _MOST_STREAMS:
        utilities = {one.name: one for _, network in reversed(problems) for one in network.utilities}
        problems.append((whole, Network(tuple(streams.values()), tuple(utilities.values()))))
    for number, (case, network) in enumerate(problems):
        # The main mode gets a whole search, and the rest share another.
        effort = case.settings.design.effort / (len(problems) - 1 if number else 1)
        settings = case.settings.model_copy(
            update={"design": case.settings.design.model_copy(update={"effort": effort})}
        )

        def progress(_: str, share: float, done: int = number) -> None:
            report("Designing for each mode", _ALONE * (done + share) / len(problems))

        result = design(replace(case, settings=settings), network, progress)
        if result.interrupted:
            raise KeyboardInterrupt
        last = result.networks[-1]
        yield last.network if last.kind == "least_cost" else result.networks[0].network


def _findings(
    modes: Sequence[Mode],
    starts: Sequence[Start],
    networks: Sequence[Equipment],
    existing: Equipment | None,
    interrupted: bool,
) -> tuple[Finding, ...]:
    found = {}
    for mode, start in zip(modes, starts, strict=True):
        today = existing and existing.modes[mode.name].designed
        own = Design(tuple(one.modes[mode.name].designed for one in networks), (), today, interrupted=interrupted)
        found[mode.name] = list(remarks(own, start))
        if start.costing.economic and len(start.bare.streams) > _MOST_STREAMS:
            message = f"No least-cost network was sought. With modes, that search takes up to {_MOST_STREAMS} streams."
            found[mode.name].append(Finding("least_cost_skipped", Topic("design"), message))
    return named_by_mode(found)
