"""The network of least total annual cost: annealed in compiled code, and then sized exactly."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle, islice

from ..sizing.least_cost_nlp import Sizer
from ..sizing.model import DesignBasis, Sized
from ..sizing.structure_equations import Structure
from ..streams.model import Network
from .annealing.encoding import Encoding, Fines
from .annealing.schedule import Schedule
from .buildable import LeastDuty, too_small
from .costing import Costing
from .naming import numbered, releasing_last

_PILOT = Schedule(chains=1, rounds=1, trials=3000, first_heat=(0.25, 0.25), reheat=(0.25, 0.25), coldest=0.004)
"""A short chain that finds what a unit costs in a good network."""
_SCHEDULE = Schedule(
    chains=8,
    rounds=5,
    trials=25_000,
    first_heat=(0.1, 3.0),
    reheat=(0.08, 0.5),
    coldest=0.004,
    fines=(1.0, math.inf, 0.4, 2.5),
)
"""A structure melts at about a quarter of a unit's cost. The cooler chains only loosen the designs they start from,
and the hotter ones can pass a costly furnace. At the end a network's duties are near enough for the sizing."""
_GIVEN = 3
"""The chains that start from a design. Where energy is dear they win, and otherwise those from utilities alone."""
_MOST_SIZED = 6
"""The leading structures that are sized. Sizing gains a few parts in a thousand, so one further down seldom wins."""
_SIZED_STREAMS = 150
"""Their streams add up to no more than this, since a large network takes seconds to size."""
_SIZING_STEPS = 200


class LeastCostSearch:
    """Holds the best so far, so that it can be read after an interruption."""

    def __init__(self, basis: DesignBasis, costing: Costing) -> None:
        from .annealing.population import Population

        self.basis = basis
        self.population = Population(Encoding(basis, costing.films.h, costing.allowed, Fines(LeastDuty(basis.network))))

    def run(self, designs: Sequence[Network], effort: float, progress: Callable[[float], None]) -> None:
        """Start from utilities alone, and from the first few of these designs that have no utilities of their own."""
        population, encoding = self.population, self.population.encoding
        bare = encoding.on_utilities()
        population.anneal([bare], _PILOT, encoding.typical_cost, min(effort, 1.0), lambda _: progress(0.0))
        unit_cost = encoding.mean_charge(next(iter(population.ranked()), bare)) or encoding.typical_cost
        given = list(islice(filter(None, map(encoding.encoded, designs)), _GIVEN))
        population.anneal([*islice(cycle(given), _GIVEN), bare], _SCHEDULE, unit_cost, effort, progress)

    def best(self) -> Network | None:
        most = min(max(_SIZED_STREAMS // len(self.basis.network.streams), 1), _MOST_SIZED)
        found = [sized for one in islice(self.population.leaders(), most) for sized in self._sized(releasing_last(one))]
        return numbered(min(found, key=lambda sized: sized.annual_cost).network) if found else None

    def _sized(self, network: Network) -> Iterator[Sized]:
        """As it is, and at its best duties and shares unless those leave a unit too small."""
        structure = Structure(self.basis, network)
        sizer = Sizer(structure)
        for sized in (sizer.sized(structure.start), sizer.best(structure.start, steps=_SIZING_STEPS)):
            if sized and min(sized.network.duties.values()) > 0 and not too_small(sized.network):
                yield sized
