"""Meters that read wrongly for days on end, and changes of feed that look like them, named and dated.

A Kalman filter follows each tag's error from one level of the balances' misfit to the next. Errors start as
constant offsets of the stated sigma. Where a level does not fit them, the tag that explains it best is let move.
A feed's heat capacity is followed as one more tag, which starts with no error. Where the load varies too much
for levels, `varying_load` finds the spells instead.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Array
from .imbalance import Level, levels, typical_days
from .model import Periods, Results
from .rivals import above_clean, break_in_u, own_reading
from .series import SHORTEST, Days
from .trial_balances import Probe
from .varying_load import find_spells, load_varies

# Errors are in stated sigmas, and scores are -2 log likelihood.
BIASED, SOUND = 3.0, 2.0
_MOVE = 8.0
_PROOF = 10.0
"""The fall in score for which a meter is let move."""
_PROOF_AT_START = 7.0
"""The same in the first piece."""
_SHORTLIST = 12.0
_RIVAL = 4.0
"""A cause whose score is within this of the best one's is named as its rival."""
_KNOWN_FAULT = 6.0
_REPAIR = 4.0
"""A step repairs a meter that was wrong from the start if the balances close better after it by this much."""
_SHOWS = 4.0
"""A day can clear a meter only if its bias would open that day's balances by this many sigmas."""
_RETESTED = 30
"""The last days of a spell that are tested one by one. Before them the filter has had time to see a repair."""


@dataclass(frozen=True)
class Bias:
    cause: int
    """A tag or a feed, as `Probe` numbers them."""
    since: np.datetime64
    until: np.datetime64 | None
    size: float
    """The greatest, in working units. For a feed it is the share by which its flow seems to read high."""
    sigmas: float
    gradual: bool
    from_start: bool
    rivals: tuple[int, ...]
    """Other causes that would explain the readings about as well."""


@dataclass(frozen=True, eq=False)
class _Errors:
    mean: Array
    covariance: Array

    @classmethod
    def at_first(cls, probe: Probe) -> "_Errors":
        variance = np.repeat([1.0, 0.0], [len(probe.plant.tags), len(probe.feeds)])
        return cls(np.zeros(len(variance)), np.diag(variance))

    def freed(self, tag: int) -> "_Errors":
        covariance = self.covariance.copy()
        covariance[tag, tag] += _MOVE**2
        return _Errors(self.mean, covariance)

    def given(self, level: Level) -> tuple["_Errors", float]:
        """The errors once this level is known, and its score."""
        # The balances are not quite linear, least of all where they are far from closed.
        expected = level.effect @ self.mean
        noise = level.variance + 0.04**2 + 0.03**2 * max(level.misfit @ level.misfit, expected @ expected)
        surprise, shared = level.misfit - expected, level.effect @ self.covariance
        spread = shared @ level.effect.T + noise * np.eye(len(surprise))
        gain = np.linalg.solve(spread, shared).T
        score = surprise @ np.linalg.solve(spread, surprise) + np.linalg.slogdet(spread)[1]
        return _Errors(self.mean + gain @ surprise, self.covariance - gain @ shared), float(score)


@dataclass(frozen=True)
class _Move:
    step: int
    level: Level
    before: float
    after: float
    rivals: tuple[int, ...]


def find_biases(probe: Probe, periods: Periods, results: Results) -> tuple[Bias, ...]:
    """From results that were solved with every tag."""
    days = typical_days(periods, results)
    if len(days.time) < SHORTEST:
        return ()
    value, sigma = days.mean(periods.value), days.mean(periods.sigma)
    misfit = np.nan_to_num(days.mean(results.statistic * periods.sigma))
    found: list[Bias] = []
    if load_varies(value, sigma):
        noise = np.nanmedian((days.mean(periods.noise) / np.where(sigma > 0, sigma, np.nan)) ** 2, axis=1) / days.count
        for cause, first, end, sigmas, stated, rivals in find_spells(probe, value, sigma, noise, misfit, SOUND):
            since, until = days.start[first], days.start[end] if end < len(days.start) else None
            if abs(sigmas) >= _least(probe, cause):
                found.append(Bias(cause, since, until, sigmas * stated, sigmas, False, first == 0, rivals))
    else:
        tracker = _Tracker(probe, days, value, sigma)
        for step, level in enumerate(levels(probe, periods, results, days)):
            tracker.follow(step, level)
        for cause, moves in tracker.moves.items():
            found += _spells(cause, moves, days, _least(probe, cause))
    found = [_retested(bias, probe, days, value, sigma, misfit) for bias in found]
    found = [replace(bias, since=periods.start[0]) if bias.from_start else bias for bias in found]
    return tuple(sorted(found, key=lambda bias: (bias.since, bias.cause)))


def _least(probe: Probe, cause: int) -> float:
    """A change of feed condemns nothing, so it is told as soon as it is beyond the flow meters' tolerance."""
    return SOUND if probe.is_feed(cause) else BIASED


class _Tracker:
    def __init__(self, probe: Probe, days: Days, value: Array, sigma: Array) -> None:
        self.probe, self.time, self.value, self.sigma = probe, days.time, value, sigma
        self.errors = _Errors.at_first(probe)
        self.moves: dict[int, list[_Move]] = {}
        self.seen: list[Level] = []

    def follow(self, step: int, level: Level) -> None:
        """Free tags one at a time until the level fits."""
        errors = self.errors
        moved: dict[int, tuple[int, ...]] = {}
        checked = np.flatnonzero(np.linalg.norm(level.effect, axis=0) > 0.02).tolist()
        for _ in level.misfit:
            unmoved = errors.given(level)[1]
            trials = {tag: errors.freed(tag).given(level) for tag in checked if tag not in moved}
            best = min((score for _, score in trials.values()), default=np.inf)
            if unmoved - best < (_PROOF if step else _PROOF_AT_START):
                break
            close = {tag: trial for tag, trial in trials.items() if trial[1] < best + _SHORTLIST}
            tag, rivals = self._choose(step, level, close, list(moved))
            errors, moved[tag] = errors.freed(tag), rivals
        before, errors = self.errors.mean, errors.given(level)[0]
        for tag, rivals in moved.items():
            move = _Move(step, level, float(before[tag]), float(errors.mean[tag]), rivals)
            if step and tag not in self.moves and (afresh := self._repaired(move, tag)):
                was, errors = move.before - move.after, afresh
                self.moves[tag] = [_Move(0, self.seen[0], 0.0, was, rivals), replace(move, before=was, after=0.0)]
            else:
                self.moves.setdefault(tag, []).append(move)
        self.seen.append(level)
        # Sound meters wander a little too.
        self.errors = _Errors(errors.mean, errors.covariance + 0.03**2 * _Errors.at_first(self.probe).covariance)

    def _repaired(self, move: _Move, tag: int) -> _Errors | None:
        """The errors found afresh, if this step closed the balances: the meter was wrong before it, and not after."""
        if move.level.last > move.level.first or abs(move.after - move.before) < BIASED:
            return None
        errors = _Errors.at_first(self.probe)
        for other in self.moves:
            errors = errors.freed(other) if abs(self.errors.mean[other]) >= SOUND else errors
        undone = move.level.misfit - move.level.effect[:, tag] * (move.after - move.before)
        afresh, score = errors.given(move.level)
        return afresh if errors.given(replace(move.level, misfit=undone))[1] - score > _REPAIR else None

    def _choose(
        self, step: int, level: Level, trials: dict[int, tuple[_Errors, float]], moved: list[int]
    ) -> tuple[int, tuple[int, ...]]:
        """The tag that most likely moved, and its rivals."""
        faulty = [tag for tag in self.moves if abs(self.errors.mean[tag]) >= SOUND]
        after = {tag: float(errors.mean[tag]) for tag, (errors, _) in trials.items()}
        scores = {tag: score - _KNOWN_FAULT * (tag in faulty) for tag, (_, score) in trials.items()}
        if len(trials) > 1 and any(abs(size) >= SOUND for size in after.values()):
            for tag in scores:
                size = (after[tag] - self.errors.mean[tag]) * level.stated[tag]
                scores[tag] += self._outside_evidence(step, level, tag, size, [*faulty, *moved])
        ranked = sorted(scores, key=lambda tag: (round(scores[tag], 6), tag))
        close = [tag for tag in ranked if scores[tag] < scores[ranked[0]] + _RIVAL]
        # No meter is accused where a shift within another's tolerance would do as well.
        quiet = [tag for tag in close if step and abs(after[tag]) < SOUND and not self.probe.is_feed(tag)]
        # A feed goes before its own flow meter, and at first before any meter, since a case's cp is an assumption.
        feeds = [
            tag
            for tag in close
            if self.probe.is_feed(tag)
            and (not step or close[0] in self.probe.meters_of(tag))
            and close[0] not in faulty
        ]
        chosen = [*quiet, *feeds, *close][0]
        # A flow meter whose reading stayed put may be in a control loop, which moves the true flow instead.
        twins = [tag for tag in ranked if self.probe.meters_of(tag) == self.probe.meters_of(chosen)]
        return chosen, tuple(tag for tag in dict.fromkeys([*close, *twins]) if tag != chosen)

    def _outside_evidence(self, step: int, level: Level, tag: int, size: float, others: list[int]) -> float:
        def without(rows: slice) -> Array:
            value = self.value[rows].copy()
            value[:, [at for cause in (tag, *others) for at in self.probe.meters_of(cause)]] = np.nan
            return value

        if not step:
            rows = slice(level.first, min(level.piece[1], level.first + 14))
            return above_clean(self.probe.plant, without(rows).mean(axis=0), self.sigma[rows].mean(axis=0))
        reach = max(40, level.last - level.first)
        rows = slice(max(0, level.first - reach), level.last + reach)
        time, start, end = self.time[rows], self.time[level.first], self.time[level.last]
        shape = np.clip((time - start) / (end - start), 0, 1) if end > start else (time >= start) * 1.0
        # What the meter did before its last move, or after this piece, is not part of this move.
        earlier = max((move.level.last for move in self.moves.get(tag, [])), default=0)
        keep = (time >= self.time[earlier]) & (time <= self.time[level.piece[1] - 1])
        time, shape = time[keep], shape[keep]
        own = 0.0 if self.probe.is_feed(tag) else own_reading(time, self.value[rows, tag][keep], shape, size)
        return own + break_in_u(self.probe, time, without(rows)[keep], self.sigma[rows][keep], shape)


def _retested(bias: Bias, probe: Probe, days: Days, value: Array, sigma: Array, misfit: Array) -> Bias:
    """End a spell on the first of its last days on all of which the balances close with the meter.

    A day's estimate of the bias is s.r / s.P.s, with s the bias in that day's sigmas, r the misfit and P its
    projection. It must have fallen by most of the bias since the spell began, so that others' offsets clear nobody.
    """
    rows = np.flatnonzero((days.start >= bias.since) & (bias.until is None or days.start < bias.until))
    if len(rows) <= SHORTEST or bias.gradual:
        return bias
    rows = np.union1d(rows[:SHORTEST], rows[-_RETESTED:])
    value, sigma = value[rows], sigma[rows]
    shift, meters = np.zeros(value.shape), list(probe.meters_of(bias.cause))
    shift[:, meters] = np.nan_to_num(bias.size * (value if probe.is_feed(bias.cause) else 1) / sigma)[:, meters]
    opens = np.sqrt(np.maximum(np.einsum("dt,dtu,du->d", shift, probe.projections(value, sigma), shift), 1e-12))
    left = (shift * misfit[rows]).sum(axis=1) / opens**2
    closed = (abs(left * opens) < SOUND) & (left < np.median(left[:SHORTEST]) - 2 / 3)
    telling = opens >= _SHOWS
    last_open = np.flatnonzero(~closed | (np.arange(len(rows)) < SHORTEST))[-1]
    cleared = rows[last_open + 1 :][telling[last_open + 1 :]]
    return replace(bias, until=days.start[cleared[0]]) if len(cleared) else bias


def _spells(tag: int, moves: list[_Move], days: Days, least: float) -> list[Bias]:
    """Each spell in which a tag's error was beyond `least`, from when it set out until it was back within SOUND."""
    spells: list[Bias] = []
    run: list[_Move] = []

    def close(until: np.datetime64 | None) -> None:
        peak = max(run, key=lambda move: abs(move.after))
        if abs(peak.after) >= least:
            first, largest = run[0], max(run, key=lambda move: abs(move.after - move.before))
            size, gradual = peak.after * float(peak.level.stated[tag]), largest.level.last > largest.level.first
            from_start = first.step == 0 and abs(first.after) >= SOUND
            since = days.start[first.level.first]
            spells.append(Bias(tag, since, until, size, peak.after, gradual, from_start, largest.rivals))

    for move in moves:
        if run and abs(run[-1].after) >= SOUND > abs(move.after):
            close(days.start[move.level.last])
            run = []
            continue
        abrupt = move.level.first == move.level.last and abs(move.after - move.before) >= BIASED
        if (
            run
            and abs(run[-1].after) < SOUND
            and (abrupt or move.step > run[-1].step + 2 or move.after * run[-1].after < 0)
        ):
            run = []
        run.append(move)
    if run:
        close(None)
    return spells
