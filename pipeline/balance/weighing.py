"""Test a balance, and weigh the sets of faults that could explain its failure. Plain arrays only.

Faults of sizes b give the `statistic` a mean of `gram @ b`; its covariance is `gram`. A meter's bias is
counted in its own sigmas. Fitting a set S lowers chi-square by statistic[S] @ inv(gram[S, S]) @ statistic[S].
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, ndtri

from ...model.arrays import Array, Indices, Mask

SIGNIFICANCE = 0.05
POWER = 0.9
SEEN = 1e-9
"""The least diagonal of the Gram matrix at which the balances see a fault at all."""

_MOST_FAULTS = 12
"""In one explanation."""
_BEAM = 24
_SCORED = 160
_APART = 1e-6
_BEHIND = 2.0
"""The search ends when the best set of a size is this far, in log odds, behind the best so far."""
_INWARD = 0.1
"""The prior odds of a leak or loss that runs inwards, against one that runs outwards."""
# The prior on a fault's size is a mixture of normals: mostly a few sigmas, with a tail for slipped decimal points.
_SHARES = np.array([0.4, 0.4, 0.16, 0.035, 0.0045, 0.00045, 0.00005])
_MEANS = np.array([-7.0, 7.0, 0, 0, 0, 0, 0])
_SPREADS = np.array([2.5, 2.5, 20, 100, 1e3, 1e4, 1e7])
_DENSEST = 0.175
"""A ceiling on that mixture, as `_log_weights` scales it."""


@dataclass(frozen=True)
class Explanation:
    """A set of faults by their places in the statistic, which may be empty, and their fitted sizes."""

    faults: tuple[int, ...]
    sizes: tuple[float, ...]
    probability: float


def passes(chi_square: float, freedom: int) -> bool | None:
    """The global test. None with no redundancy."""
    return bool(chi_square <= chdtri(freedom, SIGNIFICANCE)) if freedom else None


def critical_value(tests: int) -> float:
    """The score that sound readings all stay under in 95 % of balances, by Šidák's correction.

    >>> round(critical_value(1), 2), round(critical_value(28), 2)
    (1.96, 3.12)
    """
    return float(-ndtri((1 - (1 - SIGNIFICANCE) ** (1 / max(tests, 1))) / 2))


def smallest_seen(diagonal: Array, tests: int) -> Array:
    """The bias, in sigmas, that a reading's own test catches with probability POWER."""
    return (critical_value(tests) + ndtri(POWER)) / np.sqrt(np.maximum(diagonal, SEEN))


def prior_odds(leaks: Mask, tests: int) -> Array:
    """About one of the checked meters is expected to be faulty. A leak or a loss is a tenth as likely as a bias."""
    return np.where(leaks, 0.1, 1.0) / max(tests, 20)


def decide(
    statistic: Array, gram: Array, leaks: Mask, tests: int, failed: bool, insist: bool = True
) -> list[Explanation]:
    """The explanations, most probable first, or none if every test passes. `failed` is the global test's verdict.

    With `insist`, chance is no explanation where the global test and a reading's test both fail.
    """
    scores = np.abs(statistic) / np.sqrt(np.maximum(gram.diagonal(), SEEN))
    stands_out = bool(np.any(scores[~leaks] > critical_value(tests)))
    if not (failed or stands_out):
        return []
    return weigh(statistic, gram, prior_odds(leaks, tests), leaks, chance=not (insist and failed and stands_out))


def most_probable(statistic: Array, gram: Array, odds: Array, leaks: Mask, chance: bool = True) -> tuple[int, ...]:
    """The faults of the first explanation of `weigh`, with no search where no pair comes near the best one fault."""
    seen = np.flatnonzero(gram.diagonal() > SEEN)
    if len(seen):
        singles = _log_weights(statistic, gram, odds, leaks, seen[:, None])[0]
        best = max(float(singles.max()), 0.0 if chance else -np.inf)
        own, force, shared = gram.diagonal()[seen], statistic[seen], gram[seen][:, seen]
        through = shared / own[:, None]
        left = own - shared * through
        apart = left > np.maximum(_APART * own, SEEN)
        left = np.where(apart, left, 1.0)
        prior = np.log(odds[seen] * _DENSEST)
        first = prior + (force**2 / own - np.log(own)) / 2
        ceiling = first[:, None] + prior + ((force - force[:, None] * through) ** 2 / left - np.log(left)) / 2
        rivals = seen[np.argwhere(np.triu(apart & (ceiling >= best - _BEHIND)))]
        if not len(rivals) or _log_weights(statistic, gram, odds, leaks, rivals)[0].max() < best - _BEHIND:
            return () if chance and best == 0 else (int(seen[np.argmax(singles > best - 1e-9)]),)
    return weigh(statistic, gram, odds, leaks, chance, most=1)[0].faults


def weigh(
    statistic: Array, gram: Array, odds: Array, leaks: Mask, chance: bool = True, most: int | None = None
) -> list[Explanation]:
    """Sets of faults by posterior probability. The best sets of each size are grown by one fault at a time."""
    weights: dict[tuple[int, ...], tuple[float, Array]] = {(): (0.0, np.zeros(0))}

    def add(sets: Indices) -> Array:
        logs, sizes = _log_weights(statistic, gram, odds, leaks, sets)
        weights.update(zip(map(tuple, sets.tolist()), zip(logs.tolist(), sizes, strict=True), strict=True))
        return logs

    parents, logs, best = np.zeros((1, 0), dtype=np.intp), np.zeros(1), 0.0 if chance else -np.inf
    for _ in range(_MOST_FAULTS):
        sets = _grown(statistic, gram, odds, parents, logs)
        if not len(sets):
            break
        logs = add(sets)
        if logs.max() < best - _BEHIND and sets.shape[1] > 1:
            break
        best, order = max(best, logs.max()), np.argsort(-logs, kind="stable")[:_BEAM]
        parents, logs = sets[order], logs[order]
    if not chance and len(weights) > 1:
        del weights[()]
    chosen = max(weights, key=lambda faults: weights[faults][0])
    if len(chosen) > 1:
        # The beam may have dropped a stand-in for one of the chosen faults, and so overstate that fault.
        others = np.array([chosen[:place] + chosen[place + 1 :] for place in range(len(chosen))], dtype=np.intp)
        add(others)
        for rest in others:
            add(_grown(statistic, gram, odds, rest[None], np.zeros(1))[:_SCORED])
    logs = np.array([weight for weight, _ in weights.values()])
    shares = np.exp(logs - logs.max())
    shares /= shares.sum()
    found = list(weights.items())
    return [
        Explanation(found[place][0], tuple(found[place][1][1].tolist()), float(shares[place]))
        for place in np.argsort(-shares.round(9), kind="stable")[:most]
        if shares[place] > 1e-5
    ]


def likeness(gram: Array, fault: int, fitted: list[int]) -> Array:
    """How much each fault looks like this one once the others are fitted: 1 where no data could tell them apart."""
    through = np.linalg.solve(gram[np.ix_(fitted, fitted)], gram[fitted])
    left = gram.diagonal() - np.sum(gram[fitted] * through, axis=0)
    shared = gram[fault] - gram[fitted, fault] @ through
    visible = left > np.maximum(_APART * gram.diagonal(), SEEN)
    return np.where(visible, np.abs(shared) / np.sqrt(np.where(visible, left, 1.0) * left[fault]), 0.0)


def _grown(statistic: Array, gram: Array, odds: Array, parents: Indices, logs: Array) -> Indices:
    """The most promising sets that add one fault, which the balances can tell from the rest, to a parent."""
    rows = gram[parents]
    through = np.linalg.solve(gram[parents[:, :, None], parents[:, None, :]], rows)
    left = gram.diagonal() - np.sum(rows * through, axis=1)
    unexplained = statistic - np.sum(statistic[parents][:, :, None] * through, axis=1)
    parent, fault = np.nonzero(left > np.maximum(_APART * gram.diagonal(), SEEN))
    promise = logs[parent] + np.log(odds[fault]) + unexplained[parent, fault] ** 2 / left[parent, fault] / 2
    kept = np.argsort(-promise, kind="stable")[:_SCORED]
    sets = np.sort(np.column_stack([parents[parent[kept]], fault[kept]]), axis=1)
    return np.array(sorted(set(map(tuple, sets.tolist()))), dtype=np.intp).reshape(-1, sets.shape[1])


def _log_weights(statistic: Array, gram: Array, odds: Array, leaks: Mask, sets: Indices) -> tuple[Array, Array]:
    """The log of each set's posterior odds against no fault, and the fitted sizes.

    The likelihood is integrated over each size's prior with that size's own uncertainty, which is exact
    for one fault and passes over the correlation between the sizes of several.
    """
    blocks, seen = gram[sets[:, :, None], sets[:, None, :]], statistic[sets]
    inverse = np.linalg.inv(blocks)
    sizes = np.einsum("sij,sj->si", inverse, seen)
    spread = np.abs(np.einsum("sii->si", inverse))[..., None] + _SPREADS**2
    density = np.sum(_SHARES * np.exp(-((sizes[..., None] - _MEANS) ** 2) / spread / 2) / np.sqrt(spread), axis=-1)
    prior = odds[sets] * np.where(leaks[sets] & (sizes < 0), _INWARD, 1.0) * np.maximum(density, 1e-100)
    return np.log(prior).sum(axis=1) + (np.sum(sizes * seen, axis=1) - np.linalg.slogdet(blocks)[1]) / 2, sizes
