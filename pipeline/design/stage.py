"""Design new networks for a case's streams."""

import math
from dataclasses import dataclass, replace

from ...model.case import Case
from ...model.findings import InputError
from ..rating.surfaces import stated_u, with_surfaces
from ..sizing.canonical_form import canonical
from ..sizing.forbidden_matches import Pairs
from ..sizing.model import SEGMENT_TOLERANCE, Progress
from ..streams.model import Network
from ..targets.segment_limit import search_tolerance
from ..targets.segments import segment_at_pinch
from ..threads import one_thread
from .costing import Costing
from .evolution import evolve
from .least_cost import LeastCostSearch
from .maximum_recovery import maximum_recovery
from .model import Design, Designed, Reason
from .problem import Problem, pose
from .remarks import remarks

_MOST_STREAMS = 200
_PLACING, _EVOLVING = 0.05, 0.15
"""About these shares of the time go on maximum recovery and on its evolution."""


@dataclass(frozen=True)
class Start:
    """What every design begins with."""

    today: Network
    bare: Network
    """The streams with no units on them."""
    problem: Problem
    first: Network
    """The network of maximum recovery."""
    reasons: tuple[Reason, ...]
    costing: Costing

    def existing(self, case: Case) -> Designed | None:
        if not self.today.exchangers:
            return None
        return self.costing.existing(with_surfaces(self.today, self.costing.films, stated_u(case))[0])


def begin(case: Case, network: Network) -> Start:
    """Pose the problem, and solve it for maximum recovery."""
    settings = case.settings
    if len(network.streams) > _MOST_STREAMS:
        raise InputError(
            f"{case.name}: a design takes up to {_MOST_STREAMS} streams, and there are {len(network.streams):,}. "
            "Design one zone at a time."
        )
    tolerance = search_tolerance(network.streams, min(SEGMENT_TOLERANCE, settings.streams.segment_tolerance))
    today = segment_at_pinch(canonical(network), settings.dtmin, tolerance)
    bare = Network(tuple(replace(stream, route=()) for stream in today.streams), today.utilities)
    pairs = Pairs(today, settings.matches)
    allowed = pairs.allowed if settings.matches.forbidden else None
    problem = pose(bare, settings.dtmin, allowed)
    first, reasons = maximum_recovery(bare, settings.dtmin, problem, allowed)
    return Start(today, bare, problem, first, reasons, Costing(today, network, first.utilities, pairs, settings))


@one_thread()
def design(case: Case, network: Network, progress: Progress | None = None) -> Design:
    """`network` has the case's streams, with any existing units. An interruption keeps what was found before it."""
    settings, report = case.settings, progress or (lambda task, share: None)
    report("Placing matches from the pinch", 0.0)
    start = begin(case, network)
    bare, problem, first, costing = start.bare, start.problem, start.first, start.costing
    networks = [costing.checked("maximum_recovery", first)]
    search, interrupted = None, False
    try:
        basis = costing.basis(replace(bare, utilities=first.utilities), None)
        steps = evolve(basis, first, lambda share: report("Breaking loops", _PLACING + _EVOLVING * share))
        networks += [costing.checked("evolved", evolved, None, step) for evolved, step in steps]
        if costing.economic:
            basis = costing.basis(replace(bare, utilities=problem.utilities), settings.design.min_approach)
            search, before = LeastCostSearch(basis, costing), _PLACING + _EVOLVING
            cheapest = sorted(networks, key=lambda one: one.estimate.total_annual_cost if one.estimate else math.inf)
            search.run(
                [canonical(one.network) for one in cheapest],
                settings.design.effort,
                lambda share: report("Searching for the least cost", before + (1 - before) * share),
            )
    except KeyboardInterrupt:
        interrupted = True
    report("Checking the networks", 1.0)
    if search and (best := search.best()):
        networks.append(costing.checked("least_cost", best, settings.design.min_approach))
    trials = search.population.trials if search else 0
    existing = start.existing(case)
    result = Design(tuple(networks), start.reasons, existing, trials, interrupted)
    assumed = costing.assumed_in([*networks, *filter(None, [existing])])
    return replace(result, findings=tuple(remarks(result, problem, costing)), assumed=assumed)
