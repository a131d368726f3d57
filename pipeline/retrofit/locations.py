"""Where a unit could go on a stream, and what a kW exchanged there costs a year.

That is the dual of the stream's balance, plus the effect on each unit downstream.
"""

from ...model.route import units_on
from ..sizing.estimates import MarginalCosts
from ..sizing.network_edits import BranchPath, Location, branches_of
from ..streams.model import Network, Stream

_WIDEST_BRANCH = 2
"""A new branch passes at most this many steps, which keeps the count of locations linear in the units."""
_NEW_SHARE = 0.4
"""The share of the flow at which a new branch is judged. Sizing finds the real one."""


def priced_locations(
    network: Network, stream: Stream, marginals: MarginalCosts, approach: float, branches: bool
) -> list[tuple[Location, float]]:
    """With `branches`, those on a new branch too. `approach` is the least that a heater or cooler must keep."""
    place = {unit.name: index for index, unit in enumerate(network.exchangers)}
    upstream = (marginals.upstream[int(not stream.hot)] / stream.curve.duty).tolist()
    after: dict[BranchPath, list[float]] = {}
    found: list[tuple[Location, float]] = []
    for path, steps, positions, share in reversed(list(branches_of(stream.route, network.duties))):
        prices = [after[path[:-1]][path[-1][0] + 1] if path else marginals.stream.get(stream.name, 0.0)]
        for step in reversed(steps):
            prices.insert(0, prices[0] + sum(upstream[place[name]] for name in units_on((step,))) / share)
        after[path] = prices
        served = [isinstance(step, str) and _finishes(network, stream, place[step], approach) for step in steps]
        for index, position in enumerate(positions):
            # Just ahead of a heater or cooler that can finish the stream is always as good as just after it.
            if not (index and served[index - 1]):
                found.append((Location(stream.name, path, index, position, share), prices[index]))
            for width in range(1, _WIDEST_BRANCH + 1) if branches else ():
                if index + width <= len(steps) and not any(served[index : index + width]):
                    beside = Location(stream.name, path, index, position, _NEW_SHARE * share, width)
                    found.append((beside, (prices[index] + prices[index + width]) / 2))
    return found


def _finishes(network: Network, stream: Stream, index: int, approach: float) -> bool:
    unit = network.exchangers[index]
    utility = network.utility.get(unit.cold if stream.hot else unit.hot)
    if utility is None:
        return False
    gap = stream.curve.target_temperature - utility.target_temperature
    return utility.assumed or (gap if stream.hot else -gap) >= approach
