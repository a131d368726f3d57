"""Make a layout work in one mode: the heaters and coolers that it lacks, and duties that close every stream."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

import numpy as np

from ....model.utilities import Utility
from ...sizing.least_cost_nlp import APPROACH_TOLERANCE, Sizer
from ...sizing.least_utility_lp import least_utility, nearest_feasible
from ...sizing.model import PRECISE_STEPS, PRECISE_TOLERANCE, DesignBasis
from ...sizing.network_edits import removed
from ...sizing.structure_equations import Structure
from ...streams.model import Exchanger, Network, Stream
from ..buildable import too_small
from ..small_units import without_small_units
from .layout import Layout, Side

_MARGIN = 4.0
"""A sizing starts with this many kelvin to spare, since area rises steeply near the least approach."""


@dataclass(frozen=True, eq=False)
class Operation:
    """One mode's streams, prices and rules."""

    basis: DesignBasis
    allowed: Callable[[str, str], bool]
    utilities: tuple[Utility, ...]
    """Those that any unit may use. The basis also has the parts of a range that were cut for one unit."""

    def completed(self, layout: Layout, only: Collection[Side] | None = None) -> Layout:
        """With a heater or cooler at the end of each of this mode's streams, or of `only` these."""
        for stream in self.basis.network.streams:
            if only is None or (stream.name, stream.hot) in only:
                for utility in self._finishing(stream):
                    layout = layout.ending_in((stream.name, stream.hot), utility)
        return layout

    def _finishing(self, stream: Stream) -> list[str]:
        """The cheapest utility that reaches the target, and the cheapest that does so however small its duty is."""
        reaching, sure = list[str](), list[str]()
        for utility in sorted(self.utilities, key=lambda one: self.basis.prices[one.name]):
            pair = (stream.name, utility.name) if stream.hot else (utility.name, stream.name)
            if utility.hot == stream.hot or not self.allowed(*pair):
                continue
            least, way = self.basis.spec(Exchanger("", *pair, 0.0)).approach, 1 if utility.hot else -1
            for found, end in ((reaching, utility.supply_temperature), (sure, utility.target_temperature)):
                if least is None or way * (end - stream.curve.target_temperature) >= least - APPROACH_TOLERANCE:
                    found.append(utility.name)
        return list(dict.fromkeys(reaching[:1] + sure[:1]))

    def feasible(self, layout: Layout, duties: Mapping[str, float]) -> Network | None:
        """A way to run near these duties. Units that cannot keep their approach are shut off."""
        if (structure := self._structure(layout, duties)) is None:
            return None
        if Sizer(structure).priced(structure.start):
            return structure.network
        if (x := nearest_feasible(structure, _MARGIN)) is not None:
            return structure.network_at(x)
        if (network := self._cheapest(structure)) is None:
            return None
        structure = Structure(self.basis, network)
        return network if (x := nearest_feasible(structure, _MARGIN)) is None else structure.network_at(x)

    def as_good_as(self, layout: Layout, duties: Mapping[str, float], rival: Network) -> Network | None:
        """A way to run that needs no more heating than the rival, no dearer utilities, and no unit too small."""
        structure, other = self._structure(layout, duties), Structure(self.basis, rival)
        if structure is None or (network := self._cheapest(structure)) is None:
            return None
        if too_small(network := without_small_units(self.basis, network)):
            return None
        own = Structure(self.basis, network)
        for mine, theirs in ((own.heating, other.heating), (own.prices, other.prices)):
            if mine @ own.start > theirs @ other.start + PRECISE_TOLERANCE * (np.abs(theirs) @ other.scale):
                return None
        return network

    def _cheapest(self, structure: Structure) -> Network | None:
        bound = least_utility(structure, steps=PRECISE_STEPS, tolerance=PRECISE_TOLERANCE)
        return bound and without_idle(bound.structure.network_at(bound.x))

    def _structure(self, layout: Layout, duties: Mapping[str, float]) -> Structure | None:
        """Less the units that have no duty and would be too close if they had any. None if a stream has no unit."""
        network = layout.in_mode(self.basis.network, duties)
        if not all(stream.route for stream in network.streams):
            return None
        structure = Structure(self.basis, network)
        if not np.allclose(structure.sums @ structure.start, structure.totals):
            return structure
        slack = structure.at(structure.start, areas=False).slack[: len(structure.owner)]
        close = (structure.units[at] for at in structure.owner[slack < -APPROACH_TOLERANCE])
        shut = {unit.name for unit in close if unit.duty <= 0}
        return Structure(self.basis, layout.in_mode(self.basis.network, duties, shut)) if shut else structure


def without_idle(network: Network, least: float = 0.0) -> Network:
    """Less each unit that passes no more than this share of its smaller stream's heat."""
    for unit in network.exchangers:
        streams = (network.stream[side] for side in (unit.hot, unit.cold) if side in network.stream)
        if unit.duty <= least * min(stream.curve.duty for stream in streams):
            network = removed(network, unit.name)
    return network
