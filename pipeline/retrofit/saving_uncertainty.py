"""The uncertainty of each option's saving: its equipment is built, and the plant is not quite as it was read.

    sigma^2 = w sum_k (S_k - S_0)^2

S_0 is the saving on the plant as read, and S_k that on varied plant k. With each reading moved one sigma up and one
down, w is 1/2. With N random samples it is 1/N.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from ...model.arrays import Array
from ..sizing.least_utility_lp import best_operation
from ..sizing.model import Sized, UnitSpec
from ..sizing.parts import independent_parts
from ..sizing.structure_equations import Structure
from ..streams.model import Exchanger, Network
from ..uncertainty.variation import Variation
from .costs_and_constraints import Rules

_MOST_PLANTS = 60
"""Each costs a linear programme for each distinct part. This many give a sigma to about 9 %, 1 / sqrt(2 N)."""


def saving_sigmas(
    variation: Variation, rules_for: Callable[[Network], Rules], options: Sequence[Sized]
) -> list[tuple[float, float]]:
    """For each option, the sigma of the hot utility that it saves and of the utility cost."""
    plants, weight = list(islice(variation.stepped_networks(), _MOST_PLANTS + 1)), 0.5
    if len(plants) > _MOST_PLANTS:
        plants, weight = list(variation.sampled_networks(_MOST_PLANTS)), 1 / _MOST_PLANTS
    stated = rules_for(variation.network)
    parts, shares = _distinct_parts(stated, options)
    savings = np.array([_savings(rules, parts) for rules in (stated, *map(rules_for, plants))]).reshape(
        len(plants) + 1, -1, 2
    )
    changes = np.einsum("op,kpf->kof", shares, np.nan_to_num(savings[1:] - savings[0]))
    return [(float(heat), float(cost)) for heat, cost in np.sqrt(weight * (changes**2).sum(axis=0))]


def _distinct_parts(rules: Rules, options: Sequence[Sized]) -> tuple[list[tuple[Network, Sized]], Array]:
    """Each part that any option has, with one such option, and by option and part a 1 where it has that part.

    A stream with just its heater or cooler saves nothing on any plant, and is left out.
    """
    basis, parts, own = (
        rules.basis.with_units(rules.spec),
        dict[Hashable, tuple[Network, Sized]](),
        list[set[Hashable]](),
    )
    for option in options:
        own.append(set())
        for part in independent_parts(basis, option.network):
            if len(part.exchangers) == 1 and part.role(part.exchangers[0]) != "exchanger":
                continue
            units = ((one.name, one.hot, one.cold, one.duty, option.purchases.get(one.name)) for one in part.exchangers)
            key = tuple(units), tuple(stream.route for stream in part.streams)
            parts.setdefault(key, (part, option))
            own[-1].add(key)
    return list(parts.values()), np.array([[key in keys for key in parts] for keys in own], dtype=float)


def _savings(rules: Rules, parts: Sequence[tuple[Network, Sized]]) -> list[tuple[float, float]]:
    """The heating and the money that each part saves on this plant."""
    today, prices, found = rules.network, rules.basis.prices, list[tuple[float, float]]()
    for part, option in parts:

        def spec(unit: Exchanger, option: Sized = option) -> UnitSpec:
            return rules.spec(unit).built(option.purchases.get(unit.name))

        streams = tuple(replace(today.stream[stream.name], route=stream.route) for stream in part.streams)
        structure = Structure(rules.basis.with_units(spec), replace(part, streams=streams), option.idle)
        units = [unit for unit in today.exchangers if unit.hot in part.stream or unit.cold in part.stream]
        heating = sum(unit.duty for unit in units if unit.hot in today.utility)
        bill = sum(unit.duty * (prices.get(unit.hot, 0.0) + prices.get(unit.cold, 0.0)) for unit in units)
        x = best_operation(structure)
        found.append(
            (np.nan, np.nan)
            if x is None
            else (heating - float(structure.heating @ x), bill - float(structure.prices @ x))
        )
    return found
