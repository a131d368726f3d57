"""A network at the energy target: each region by the pinch design method, and the regions joined."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import product

from ...model.route import Branch, Split
from ...model.utilities import Utility
from ..network.profile import unit_profiles
from ..streams.model import Exchanger, Network
from ..streams.soft import release_name
from ..targets.segments import contribution
from .model import PREFIXES, Reason
from .problem import Problem, Region
from .remainder import NEAR, Piece
from .rules import Policy, Rules, Step

_POLICIES = [Policy(*choices) for choices in product((False, True), (False, True), (True, False), (False, True))]
_FEW_POLICIES = [Policy(), Policy(True, True, True, True), Policy(False, True, False, True)]
_FANNED = [Policy(closest=True, far_ends=bool(seed % 2), fans=seed) for seed in range(2)]
"""A large region that starts at a pinch is designed in these ways too."""
_TRIED_IN_FULL = 25
"""A region with more streams than this is designed in three ways, and with over twice as many in two."""
_CHECKING_COST = 4
"""With forbidden matches each step needs a linear programme, so a region counts as this many times its size."""
_APPROACH_ROUNDING = 1e-4
"""In K."""
_AT_PINCH = 1e-5
"""In K. A pinch's temperature is rounded to a tenth of this."""


def maximum_recovery(
    network: Network, dtmin: float, problem: Problem, allowed: Callable[[str, str], bool] | None
) -> tuple[Network, tuple[Reason, ...]]:
    """The network, and the reason for each of its units."""
    assembly = _Assembly(replace(network, utilities=problem.utilities), dtmin)
    for number, region in enumerate(problem.regions):

        def may(hot: Piece, cold: Piece, upward: bool = region.upward) -> bool:
            return allowed is None or (allowed(hot.name, cold.name) if upward else allowed(cold.name, hot.name))

        size = len(region.remainder.pieces) * (_CHECKING_COST if allowed else 1)
        policies = _POLICIES if size <= _TRIED_IN_FULL else _FEW_POLICIES[: 3 if size <= 2 * _TRIED_IN_FULL else 2]
        if not allowed and size > _TRIED_IN_FULL and region.remainder.pinched:
            policies = [*policies, *_FANNED]
        assembly.add(number, region, _simplest(region, [Rules(one, may if allowed else None) for one in policies]))
    return assembly.network(problem.released), tuple(assembly.reasons)


def _simplest(region: Region, ways: list[Rules]) -> list[Step]:
    """The steps with the fewest units, and then with the fewest splits.

    A way is given up once it must have too many, or once its fans have left too little driving force for the rules.
    """
    best, fewest = list[Step](), math.inf
    for rules in ways:
        steps, units = list[Step](), 0.0
        for step in rules.steps(region.remainder):
            steps.append(step)
            stuck = rules.policy.fans is not None and step.rule == "transshipment"
            if stuck or units + max(len(step.before.hot), len(step.before.cold)) > fewest:
                units = math.inf
                break
            units += len(step.stage.matches)
        if (units, -len(steps)) < (fewest, -len(best)):
            best, fewest = steps, units
        if fewest == len(best) < len(region.remainder.pieces):
            break
    return best


class _Assembly:
    def __init__(self, network: Network, dtmin: float) -> None:
        self.base, self.dtmin = network, dtmin
        self.units: list[Exchanger] = []
        self.reasons: list[Reason] = []
        self.falling: dict[str, list[str | Split]] = {stream.name: [] for stream in network.streams}
        """Each stream's steps from its hot end to its cold end."""
        self.ranges: dict[str, tuple[float, float]] = {}
        """For each heater and cooler, the shifted temperatures between which its utility was designed to run."""
        self._taken = {*network.stream, *network.utility}

    def add(self, number: int, region: Region, steps: list[Step]) -> None:
        ends: dict[str, tuple[list[str | Split], list[str | Split]]] = {name: ([], []) for name in self.falling}
        for step in steps:
            stage, names = step.stage, []
            for match in stage.matches:
                hot, cold = match[:2] if region.upward else (match.cold, match.hot)
                names.append(self._name("heater" if hot.utility else "cooler" if cold.utility else "exchanger"))
                self.units.append(Exchanger(names[-1], hot.name, cold.name, match.duty))
                for piece in (piece for piece in (hot, cold) if piece.utility):
                    low, high = sorted(stage.taken[piece].temperature[[0, -1]] * (1 if region.upward else -1))
                    self.ranges[names[-1]] = float(low), float(high)
            for piece in stage.loads:
                own = [name for name, match in zip(names, stage.matches, strict=True) if piece in match]
                if not piece.utility:
                    split = Split(
                        tuple(Branch(share, (name,)) for name, share in zip(own, stage.shares(piece), strict=True))
                    )
                    ends[piece.name][piece in stage.from_top].append(split if own[1:] else own[0])
            self.reasons.append(_reason(tuple(names), number, region, step))
        for name, (bottom, top) in ends.items():
            self.falling[name] += [*top, *reversed(bottom)][:: 1 if region.upward else -1]

    def network(self, released: dict[str, float]) -> Network:
        free = next((utility.name for utility in self.base.utilities if utility.free), "")
        for name, duty in released.items():
            if duty > 0:
                self.units.append(Exchanger(release_name(name), name, free, duty))
                self.falling[name].append(self.units[-1].name)
        streams = (replace(s, route=tuple(self.falling[s.name][:: 1 if s.hot else -1])) for s in self.base.streams)
        return self._with_part_ranges(Network(tuple(streams), self.base.utilities, tuple(self.units)))

    def _name(self, role: str) -> str:
        prefix = PREFIXES[role]
        name = next(
            name for number in range(1, len(self._taken) + 2) if (name := f"{prefix}{number}") not in self._taken
        )
        self._taken.add(name)
        return name

    def _with_part_ranges(self, network: Network) -> Network:
        """Where a unit cannot take its utility over the whole range, the part that it does take is a utility too."""
        profiles, units, parts = unit_profiles(network), [], dict[str, Utility]()
        for unit in network.exchangers:
            if unit.name in self.ranges:
                utility = network.utility.get(unit.hot) or network.utility[unit.cold]
                stream = network.stream[unit.cold if utility.hot else unit.hot]
                shift = contribution(utility.dt_contribution, self.dtmin)
                if (
                    profiles[unit.name].approach
                    < shift + contribution(stream.dt_contribution, self.dtmin) - _APPROACH_ROUNDING
                ):
                    low, high = (end + (shift if utility.hot else -shift) for end in self.ranges[unit.name])
                    supply, target = (high, low) if utility.hot else (low, high)
                    name = f"{utility.name} for {unit.name}"
                    parts[name] = replace(utility, name=name, supply_temperature=supply, target_temperature=target)
                    unit = replace(unit, hot=name) if utility.hot else replace(unit, cold=name)
            units.append(unit)
        return Network(network.streams, (*network.utilities, *parts.values()), tuple(units))


def _reason(units: tuple[str, ...], number: int, region: Region, step: Step) -> Reason:
    before, stage = step.before, step.stage
    counts = Counter(piece for match in stage.matches for piece in match[:2] if not piece.utility)
    split, cause = tuple(piece.name for piece, count in counts.items() if count > 1), None
    start = before.hot[0].bottom
    at_pinch = region.pinch is not None and before.pinched and abs(abs(start) - abs(region.pinch)) < _AT_PINCH
    if split:
        into, out = (sum(piece.bottom < start + NEAR for piece in side) for side in (before.hot, before.cold))
        cause = "reach" if not before.pinched else "count" if into > out else "CP"
    rule, ticked = step.rule, tuple(piece.name for piece in before.ticked_off(stage))
    if (rule == "pinch" and not at_pinch) or (rule == "split" and not split):
        rule = "tick_off" if ticked else "partial"
    cps = tuple((piece.name, stage.taken[piece].cp) for piece in counts)
    return Reason(units, rule, number, region.upward, region.pinch, ticked, split, cause, cps)
