"""A network from a search, as it is shown: its units numbered, and heat let go last."""

from dataclasses import replace

from ...model.route import substituted, units_on
from ..sizing.network_edits import removed, unused_name
from ..streams.model import Exchanger, Network
from ..streams.soft import release_name, with_releases
from .model import PREFIXES


def releasing_last(network: Network) -> Network:
    """A soft stream lets its heat go at its end, where that needs no unit. Its other units only get hotter by it."""
    free, releases = {one.name for one in network.utilities if one.free}, dict[str, Exchanger]()
    for unit in [unit for unit in network.exchangers if unit.cold in free]:
        duty = unit.duty + (releases[unit.hot].duty if unit.hot in releases else 0.0)
        releases[unit.hot] = Exchanger(release_name(unit.hot), unit.hot, unit.cold, duty)
        network = removed(network, unit.name)
    return with_releases(network, releases.values())


def numbered(network: Network, beside: Network | None = None) -> Network:
    """Number the exchangers, heaters and coolers in the order of the streams, with no name that `beside` has."""
    old, names = {unit.name: unit for unit in network.exchangers}, dict[str, str]()
    taken = beside or replace(network, exchangers=())
    for name in dict.fromkeys(name for stream in network.streams for name in units_on(stream.route)):
        released = name == release_name(old[name].hot)
        names[name] = name if released else unused_name(taken, PREFIXES[network.role(old[name])])
        taken = replace(taken, exchangers=(*taken.exchangers, replace(old[name], name=names[name])))
    streams = (replace(one, route=substituted(one.route, lambda name: (names[name],))) for one in network.streams)
    return Network(tuple(streams), network.utilities, taken.exchangers[-len(names) :])
