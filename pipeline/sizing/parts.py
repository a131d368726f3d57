"""A plant falls into parts that share no stream. Each is sized alone, and a change touches at most three of them.

Sizing costs about the cube of the units, so a plant of many trains costs little more than its largest.
"""

from collections.abc import Callable, Iterable, Sequence

import networkx as nx

from ..streams.model import Network
from .model import DesignBasis, Sized
from .structure_equations import Structure


def independent_parts(basis: DesignBasis, network: Network) -> list[Network]:
    """A limit on the project as a whole ties them all into one. Streams with no unit go with the first."""
    if basis.limited:
        return [network]
    graph = nx.Graph([(name, feed) for name, (feed, _) in basis.curves.carry.joins.items()])
    graph.add_nodes_from(stream.name for stream in network.streams if stream.route)
    graph.add_edges_from((unit.hot, unit.cold) for unit in network.exchangers if network.role(unit) == "exchanger")
    groups = sorted(nx.connected_components(graph), key=min)
    if len(groups) < 2:
        return [network]
    groups[0] |= network.stream.keys() - graph.nodes
    return [
        Network(
            tuple(stream for stream in network.streams if stream.name in names),
            network.utilities,
            tuple(unit for unit in network.exchangers if unit.hot in names or unit.cold in names),
        )
        for names in groups
    ]


def merged(parts: Sequence[Network]) -> Network:
    """In order of name, so that it does not matter how the parts were cut."""
    return Network(
        tuple(sorted((one for part in parts for one in part.streams), key=lambda one: one.name)),
        parts[0].utilities,
        tuple(sorted((one for part in parts for one in part.exchangers), key=lambda one: one.name)),
    )


def sized_together(basis: DesignBasis, parts: Iterable[Sized | None], structural_cost: float = 0.0) -> Sized | None:
    """The whole plant from its sized parts. None if any of them is."""
    found = list[Sized]()
    for part in parts:
        if part is None:
            return None
        found.append(part)
    capital, utilities = structural_cost + sum(one.capital for one in found), sum(one.utility_cost for one in found)
    return Sized(
        merged([one.network for one in found]),
        sum(one.hot_utility for one in found),
        utilities,
        capital,
        utilities + basis.annuity * capital,
        dict(sorted(pair for one in found for pair in one.added_area.items())),
        frozenset(name for one in found for name in one.idle),
        {name: own for one in found for name, own in one.purchases.items()},
    )


def sized_by_parts(
    basis: DesignBasis, network: Network, idle: frozenset[str], size: Callable[[Structure], Sized | None]
) -> Sized | None:
    parts = independent_parts(basis, network)
    return sized_together(basis, (size(Structure(basis, part, idle & frozenset(part.duties))) for part in parts))
