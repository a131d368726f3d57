"""What every design begins with: the problem, and its network of maximum recovery."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ...model.case import Case
from ...model.findings import InputError
from ..rating.surfaces import stated_u, with_surfaces
from ..sizing.canonical_form import canonical
from ..sizing.forbidden_matches import Pairs
from ..sizing.model import SEGMENT_TOLERANCE
from ..streams.model import Network
from ..targets.segment_limit import search_tolerance
from ..targets.segments import segment_at_pinch
from .costing import Costing
from .fewer_units import far_over_target, rearranged
from .maximum_recovery import maximum_recovery
from .model import Designed, Reason
from .problem import Problem, pose
from .small_units import added_heating, reasons_left, without_small_units

_MOST_STREAMS = 200


@dataclass(frozen=True)
class Start:
    today: Network
    bare: Network
    """The streams with no units on them."""
    problem: Problem
    first: Network
    """The network of maximum recovery."""
    reasons: tuple[Reason, ...]
    costing: Costing
    by_rules: Network
    """What the pinch design method alone made of it."""
    interrupted: bool = False

    def existing(self, case: Case) -> Designed | None:
        if not self.today.exchangers:
            return None
        return self.costing.existing(with_surfaces(self.today, self.costing.films, stated_u(case))[0])


def begin(case: Case, network: Network, progress: Callable[[float], None]) -> Start:
    """Pose the problem, and solve it for maximum recovery."""
    settings = case.settings
    if len(network.streams) > _MOST_STREAMS:
        raise InputError(
            f"{case.name}: a design takes up to {_MOST_STREAMS} streams, and there are {len(network.streams):,}. "
            "Design one zone at a time."
        )
    tolerance = search_tolerance(network.streams, min(SEGMENT_TOLERANCE, settings.streams.segment_tolerance))
    today = segment_at_pinch(canonical(network), settings.dtmin, tolerance)
    bare = Network(tuple(replace(stream, route=()) for stream in today.streams), today.utilities)
    pairs = Pairs(today, settings.matches)
    allowed = pairs.allowed if settings.matches.forbidden else None
    problem = pose(bare, settings.dtmin, allowed)
    first, reasons = maximum_recovery(bare, settings.dtmin, problem, allowed)
    costing = Costing(today, network, first.utilities, pairs, settings)
    start = Start(today, bare, problem, first, reasons, costing, first)
    try:
        return _buildable(start, settings.design.effort, progress)
    except KeyboardInterrupt:
        return replace(start, interrupted=True)


def _buildable(start: Start, effort: float, progress: Callable[[float], None]) -> Start:
    """Without needless or tiny units. A linear programme is tried first on a few tiny ones, as it keeps the rest."""
    first, reasons, allowed = start.first, start.reasons, start.costing.allowed
    basis = start.costing.basis(replace(start.bare, utilities=first.utilities), None)
    far = far_over_target(first, start.problem.unit_target)
    mended = first if far else without_small_units(basis, first, allowed)
    if far or added_heating(first, mended):
        first, reasons = rearranged(basis, first, reasons, allowed, effort, progress)
        if far or first is not start.first:
            mended = without_small_units(basis, first, allowed)
    return replace(start, first=mended, reasons=reasons_left(reasons, first, mended))
