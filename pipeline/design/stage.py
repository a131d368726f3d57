"""Design new networks for a case's streams."""

import math
from dataclasses import replace

from ...model.case import Case
from ..sizing.canonical_form import canonical
from ..sizing.model import Progress
from ..streams.model import Network
from ..threads import one_thread
from .evolution import evolve
from .least_cost import LeastCostSearch
from .model import Design
from .remarks import remarks
from .start import begin

_PLACING, _EVOLVING = 0.15, 0.15
"""About these shares of the time go on maximum recovery and on its evolution."""


@one_thread()
def design(case: Case, network: Network, progress: Progress | None = None) -> Design:
    """`network` has the case's streams, with any existing units. An interruption keeps what was found before it."""
    settings, report = case.settings, progress or (lambda task, share: None)
    report("Placing matches from the pinch", 0.0)
    start = begin(case, network, lambda share: report("Taking out units", _PLACING * share))
    bare, problem, first, costing = start.bare, start.problem, start.first, start.costing
    networks = [costing.checked("maximum_recovery", first)]
    search, interrupted = None, False
    try:
        if start.interrupted:
            raise KeyboardInterrupt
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
    return replace(result, findings=tuple(remarks(result, start)), assumed=assumed)
