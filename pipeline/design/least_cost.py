"""The network of least total annual cost: annealed in compiled code, and then sized exactly."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import islice

from ..sizing.least_cost_nlp import Sizer
from ..sizing.model import DesignBasis, Sized
from ..sizing.network_edits import fingerprint
from ..sizing.structure_equations import Structure
from ..streams.model import Network
from .annealing.encoding import Encoding
from .annealing.schedule import Schedule
from .buildable import too_small
from .costing import Costing
from .naming import numbered, releasing_last

_PILOT = Schedule(chains=1, rounds=1, trials=3000, first_heat=(0.25, 0.25), reheat=(0.25, 0.25), coldest=0.004)
"""A short chain that finds what a unit costs in a good network."""
_SCHEDULE = Schedule(chains=8, rounds=5, trials=25_000, first_heat=(0.25, 3.0), reheat=(0.08, 0.4), coldest=0.004)
"""An ordinary structure melts at about a quarter of a unit's cost, and the hotter chains pass a costly furnace too.
Reheating loosens a network without losing all of it. At the end its duties are near enough for the sizing."""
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
        self.population = Population(Encoding(basis, costing.films.h, costing.allowed))

    def run(self, designs: Sequence[Network], effort: float, progress: Callable[[float], None]) -> None:
        """Start from utilities alone, and from the first of these designs that has no utilities of its own."""
        population, encoding = self.population, self.population.encoding
        bare = encoding.on_utilities()
        population.anneal([bare], _PILOT, encoding.typical_cost, min(effort, 1.0), lambda _: progress(0.0))
        unit_cost = encoding.mean_charge(next(iter(population.ranked()), bare)) or encoding.typical_cost
        given = islice(filter(None, map(encoding.encoded, designs)), 1)
        population.anneal([*given, bare], _SCHEDULE, unit_cost, effort, progress)

    def best(self) -> Network | None:
        leaders: dict[Hashable, Network] = {}
        most = min(max(_SIZED_STREAMS // len(self.basis.network.streams), 1), _MOST_SIZED)
        for network in map(releasing_last, self.population.leaders()):
            leaders.setdefault(fingerprint(network), network)
            if len(leaders) == most:
                break
        found = [sized for network in leaders.values() for sized in self._sized(network)]
        return numbered(min(found, key=lambda sized: sized.annual_cost).network) if found else None

    def _sized(self, network: Network) -> Iterator[Sized]:
        """As it is, and at its best duties and shares unless those leave a unit too small."""
        structure = Structure(self.basis, network)
        sizer = Sizer(structure)
        for sized in (sizer.sized(structure.start), sizer.best(structure.start, steps=_SIZING_STEPS)):
            if sized and min(sized.network.duties.values()) > 0 and not too_small(sized.network):
                yield sized
