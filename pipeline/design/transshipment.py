"""Papoulias and Grossmann's transshipment model (1983): which stream's heat goes where, interval by interval."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from .remainder import Piece, Remainder

Allowed = Callable[[Piece, Piece], bool]
_FAVOUR = 1e-3
"""What a favoured match's heat is worth beyond any other's: too little to leave any heat unplaced for."""
_UNPLACED = 3
"""Heat left over counts as placed up to this many times the rounding: that of each side, and the solver's."""


def transship(
    remainder: Remainder, allowed: Allowed, favoured: Sequence[tuple[Piece, Piece]] = ()
) -> dict[tuple[Piece, Piece], list[float]] | None:
    """The heat that each allowed match gives its cold stream in each interval, or None if the heat cannot be placed.

    The intervals are those between the remainder's levels, coldest first. Heat may go to its own interval or a
    colder one. The `favoured` matches get as much as they can.
    """
    hot, cold, scale = remainder.hot, remainder.cold, sum(piece.duty for piece in remainder.hot)
    if not hot or not cold:
        return {}
    given, needed = (np.diff([piece.below(remainder.levels) for piece in side]) / scale for side in (hot, cold))
    count = given.shape[1]
    tops = [int(np.flatnonzero(row > 0)[-1]) for row in given]
    flows = np.array(
        [
            (i, j, k)
            for i, source in enumerate(hot)
            for j, sink in enumerate(cold)
            if allowed(source, sink)
            for k in np.flatnonzero(needed[j, : tops[i] + 1] > 0).tolist()
        ],
        dtype=np.intp,
    ).reshape(-1, 3)
    source, sink, interval = flows.T
    own, cells = np.arange(len(flows)), np.arange(given.size)
    # A hot stream's row: what it gives here and passes down, less what came from above, is at most its own heat.
    passing = cells[cells % count > 0]
    rows = [source * count + interval, given.size + sink * count + interval, passing, passing - 1]
    columns = [own, own, *[len(flows) + np.arange(len(passing))] * 2]
    signs = np.concatenate([np.ones(2 * len(flows) + len(passing)), -np.ones(len(passing))])
    shape = given.size + needed.size, len(flows) + len(passing)
    matrix = sparse.csr_array((signs, (np.concatenate(rows), np.concatenate(columns))), shape=shape)
    worth = np.array([1 + _FAVOUR * ((hot[i], cold[j]) in favoured) for i, j, _ in flows.tolist()])
    found = linprog(
        np.concatenate([-worth, np.zeros(len(passing))]),
        A_ub=matrix,
        b_ub=np.concatenate([given.ravel(), needed.ravel()]),
        options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-9},
    )
    if found.x is None:
        return None
    heat = found.x[: len(flows)] * scale
    if heat.sum() < min(scale, sum(piece.duty for piece in cold)) - _UNPLACED * remainder.rounding:
        return None
    matches: dict[tuple[Piece, Piece], list[float]] = {}
    for (i, j, k), duty in zip(flows.tolist(), heat.tolist(), strict=True):
        if duty > 0:
            matches.setdefault((hot[i], cold[j]), [0.0] * count)[k] = duty
    return matches
