"""The network of least total annual cost: annealed in compiled code, and then sized exactly."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace

from ...model.route import substituted, units_on
from ..sizing.least_cost_nlp import Sizer
from ..sizing.model import DesignBasis, Sized
from ..sizing.network_edits import fingerprint, removed, unused_name
from ..sizing.structure_equations import Structure
from ..streams.model import Exchanger, Network
from ..streams.soft import release_name, with_releases
from .annealing.encoding import Encoding
from .buildable import too_small
from .costing import Costing
from .model import PREFIXES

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
        """`designs` are the networks known so far, cheapest first."""
        self.population.run(designs, effort, progress)

    def best(self) -> Network | None:
        leaders: dict[Hashable, Network] = {}
        most = min(max(_SIZED_STREAMS // len(self.basis.network.streams), 1), _MOST_SIZED)
        for network in map(_releasing_last, self.population.leaders()):
            leaders.setdefault(fingerprint(network), network)
            if len(leaders) == most:
                break
        found = [sized for network in leaders.values() for sized in self._sized(network)]
        return _named(min(found, key=lambda sized: sized.annual_cost).network) if found else None

    def _sized(self, network: Network) -> Iterator[Sized]:
        """As it is, and at its best duties and shares unless those leave a unit too small."""
        structure = Structure(self.basis, network)
        sizer = Sizer(structure)
        for sized in (sizer.sized(structure.start), sizer.best(structure.start, steps=_SIZING_STEPS)):
            if sized and min(sized.network.duties.values()) > 0 and not too_small(sized.network):
                yield sized


def _releasing_last(network: Network) -> Network:
    """A soft stream lets its heat go at its end, where that needs no unit. Its other units only get hotter by it."""
    free, releases = {one.name for one in network.utilities if one.free}, dict[str, Exchanger]()
    for unit in [unit for unit in network.exchangers if unit.cold in free]:
        duty = unit.duty + (releases[unit.hot].duty if unit.hot in releases else 0.0)
        releases[unit.hot] = Exchanger(release_name(unit.hot), unit.hot, unit.cold, duty)
        network = removed(network, unit.name)
    return with_releases(network, releases.values())


def _named(network: Network) -> Network:
    """Number the exchangers, heaters and coolers in the order of the streams."""
    old = {unit.name: unit for unit in network.exchangers}
    named, names = replace(network, exchangers=()), dict[str, str]()
    for name in dict.fromkeys(name for stream in network.streams for name in units_on(stream.route)):
        released = name == release_name(old[name].hot)
        names[name] = name if released else unused_name(named, PREFIXES[network.role(old[name])])
        named = replace(named, exchangers=(*named.exchangers, replace(old[name], name=names[name])))

    streams = (replace(one, route=substituted(one.route, lambda name: (names[name],))) for one in network.streams)
    return replace(named, streams=tuple(streams))
