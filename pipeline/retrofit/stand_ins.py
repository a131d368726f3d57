"""Pairs of new units that take over an exchanger's two sides, where neither would be of use alone.

A stream with no heater or cooler needs just the heat that it gets. So the hot side of its exchanger can go to a better
use only if another unit warms the cold side, and the search, which adds one unit at a time, would see no gain in
either. A pair scores the lesser of what `match_scores` gives its two matches, each for no more than that exchanger's
duty.
"""

from dataclasses import replace

import numpy as np

from ...model.arrays import Array, Indices
from .candidates import Candidate, MoveName
from .match_scores import Scorer, Sites, inlets, pairing
from .structural_moves import new_unit_name

_PARTNERS = 3
"""Other streams that are tried for each side."""
_LESSER_PARTNER = 0.8
"""A pair's score falls by this factor for each step down either list, so that every exchanger gets an early turn."""


def stand_ins(scorer: Scorer, candidate: Candidate) -> list[tuple[float, list[MoveName]]]:
    """Each pair that promises a gain, with its score. The unit on the cold side comes first."""
    network, (hot, cold) = candidate.network, scorer.sites(candidate.parts)
    served = {
        side for unit in network.exchangers if network.role(unit) != "exchanger" for side in (unit.hot, unit.cold)
    }
    rows, columns = (inlets(network, one) for one in (hot, cold))
    possible = scorer.possible[hot.side[:, None], cold.side] & (hot.width == 0)[:, None] & (cold.width == 0)
    found = list[tuple[float, list[MoveName]]]()
    for unit in network.exchangers:
        if unit.name not in rows or unit.name not in columns or {unit.hot, unit.cold} <= served or not unit.duty:
            continue
        row, column = rows[unit.name], columns[unit.name]
        sources = np.flatnonzero(possible[:, column] & (hot.side != hot.side[row]))
        sinks = np.flatnonzero(possible[row] & (cold.side != cold.side[column]))
        pairs = pairing(
            hot, cold, np.append(sources, np.full(len(sinks), row)), np.append(np.full(len(sources), column), sinks)
        )
        # The cold side must be warmed whatever it costs, and the heat that this frees is then to be had for nothing.
        pairs.prices[1][: len(sources)], pairs.prices[0][len(sources) :] = -scorer.dearest, 0.0
        scores = scorer.scores(replace(pairs, heat=(np.minimum(pairs.heat[0], unit.duty), pairs.heat[1])))
        found += [
            (
                min(first, second) * _LESSER_PARTNER ** (rank + other),
                [new_unit_name(hot, cold, source, column), new_unit_name(hot, cold, row, sink)],
            )
            for rank, (first, source) in enumerate(_best(scores[: len(sources)], sources, hot))
            for other, (second, sink) in enumerate(_best(scores[len(sources) :], sinks, cold))
        ]
    return found


def _best(scores: Array, places: Indices, sites: Sites) -> list[tuple[float, int]]:
    """The best site on each of the few best streams."""
    best: dict[int, tuple[float, int]] = {}
    for at in np.argsort(-scores.astype(np.float32), kind="stable").tolist():
        if scores[at] > 0 and len(best) < _PARTNERS:
            best.setdefault(int(sites.side[places[at]]), (float(np.float32(scores[at])), int(places[at])))
    return list(best.values())
