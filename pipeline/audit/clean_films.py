"""What an exchanger's 1/U would be in each period if it were clean, learned from how it follows its conditions.

    1/U = fouling + R0 exp(-b (T - T0)) [s (hot flow / its m0)^-n + (1 - s) (cold flow / its m0)^-n']

R0 is the clean 1/U at the flows m0 and the temperature T0. Fouling is straight in time, piece by piece, so s, n, n' and
b are learned only from what no straight piece could explain. What that leaves open stays as uncertain as its prior.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter
from scipy.optimize import lsq_linear

from ...model.arrays import Array
from ..exchanger.resistance import film_resistance
from .conditions import Conditions
from .series import Days, despike, detrend, pieces, scatter

Ranges = list[tuple[int, int]]

# For n, n', b in 1/K, and s. Turbulent films have n of 0.6 to 0.8, and one that boils or condenses about 0.
# They go as viscosity to the power -0.3 to -0.5, and a liquid's viscosity falls by 1 to 3 % a kelvin.
_PRIOR = np.array([0.6, 0.6, 0.005, 0.5])
_PRIOR_SIGMA = np.array([0.25, 0.25, 0.004, 0.25])
_BOUNDS = np.array([[0.0, 0.0, -0.002, 0.02], [1.0, 1.0, 0.03, 0.98]])
_STATED_SIGMA = 0.05
"""Of an exponent that the case gives."""
_MOSTLY_NOISE = 0.25
"""A meter's noise moves the U found from it. A condition teaches nothing if noise is this share of its variance."""
_PENALTY = 25.0
_SUSTAINED = 15
"""The days for which a U or a set of conditions must last, to stand for the clean unit."""
_STRAIGHT = 45
"""The most days over which fouling is trusted to be straight, so that no curve in it is taken for a season."""
_ROUNDS = 3
_OUTLIER = 3.0
"""A day further from the fit than this many sigmas has less weight."""


@dataclass(frozen=True, eq=False)
class CleanFilms:
    """Resistances are in m2 K/kW."""

    by_period: Array
    by_day: Array
    doubts: Array
    """By day, how `by_day` moves with each of some independent errors of one sigma."""
    flows: Array
    """By day, the logarithm of each side's flow."""
    total: Array
    """By day, the whole 1/U at the usual conditions, without spikes."""
    usual: float
    """The clean 1/U at those."""
    noise: float
    """Of a day, as a share of `total`."""
    ranges: Ranges
    """The straight pieces of `total`."""


def sustained(values: Array) -> Array:
    """The median of the 15 days about each day."""
    if len(values) <= _SUSTAINED:
        return np.full(len(values), np.median(values))
    return median_filter(values, _SUSTAINED, mode="mirror")


def learn_films(days: Days, total: Array, conditions: Conditions, clean_u: float | None, least: float) -> CleanFilms:
    """From each period's 1/U. `least` is the least noise that a day is taken to have.

    A break can stand in for a change of conditions, and the reverse, so the fit is tried from both ends.
    """
    fit = _Fit(days, total, conditions, clean_u, least)
    unbroken, broken = [(0, len(days.time))], fit.films(fit.prior, np.diag(fit.sigma**2)).ranges
    starts = [unbroken] if broken == unbroken else [unbroken, broken]
    return min((fit.settled(ranges) for ranges in starts), key=lambda one: one[0])[1]


class _Fit:
    def __init__(self, days: Days, total: Array, conditions: Conditions, clean_u: float | None, least: float) -> None:
        self.days, self.conditions, self.clean_u, self.least = days, conditions, clean_u, least
        self.raw = days.mean(total)
        self.daily = np.column_stack([days.mean(column) for column in conditions.value.T])
        self.prior, self.sigma = _PRIOR.copy(), _PRIOR_SIGMA.copy()
        for side, exponent in enumerate(conditions.exponents):
            if exponent is not None:
                self.prior[side], self.sigma[side] = exponent, _STATED_SIGMA

    def settled(self, ranges: Ranges) -> tuple[float, CleanFilms]:
        """-2 log of the likelihood, and the films, after fitting the law and the pieces in turn."""
        law, turns = self.prior, 0
        while True:
            law, covariance = self._improved(self._improved(law, ranges)[0], ranges)
            films, turns = self.films(law, covariance), turns + 1
            if films.ranges == ranges or turns == _ROUNDS:
                break
            ranges = films.ranges
        left = detrend(self.days.time, np.log(films.total)[:, None], films.ranges)
        misfit = len(left) * np.log(np.mean(left**2) + self.least**2)
        return misfit + _PENALTY * len(films.ranges) + np.sum(((law - self.prior) / self.sigma) ** 2), films

    def films(self, law: Array, covariance: Array) -> CleanFilms:
        by_period, slopes = self._clean(law)
        by_day = self.days.mean(by_period)
        usual = float(np.median(by_day))
        level = np.log(np.maximum(self.raw - by_day + usual, usual / 10))
        noise = max(scatter(level), self.least)
        level = despike(level[:, None], 4 * noise)
        ranges = pieces(self.days.time, level / noise, _PENALTY)
        doubts = slopes @ np.linalg.cholesky(covariance)
        return CleanFilms(by_period, by_day, doubts, self.daily[:, :2], np.exp(level[:, 0]), usual, noise, ranges)

    def _clean(self, law: Array) -> tuple[Array, Array]:
        """The clean 1/U by period, and its slopes in the law by day.

        Unless stated, the clean U's conditions are the most favourable that lasted, which leaves the least fouling.
        """
        shape = sum(_films(law, self.daily - np.median(self.daily, axis=0)), np.zeros(1))
        day = int(sustained(shape if self.clean_u else self.raw / shape).argmin())
        reference = np.median(self.daily[max(day - _SUSTAINED // 2, 0) : day + _SUSTAINED // 2 + 1], axis=0)
        stated = np.isfinite(self.conditions.stated) & bool(self.clean_u)
        reference = np.where(stated, self.conditions.stated, reference)
        apart = self.conditions.value - reference
        hot, cold = _films(law, apart)
        shape = self.days.mean(hot + cold)
        scale = float(sustained(self.raw / shape).min())
        if self.clean_u:
            # A unit that beats its clean U shows that this was quoted for less favourable conditions.
            worst = 1.0 if stated.any() else max(float(sustained(shape).max()), 1.0)
            scale = float(np.clip(scale, 1 / (self.clean_u * worst), 1 / self.clean_u))
        slopes = (
            -hot * apart[:, 0],
            -cold * apart[:, 1],
            -(hot + cold) * apart[:, 2],
            hot / law[3] - cold / (1 - law[3]),
        )
        return scale * (hot + cold), scale * np.column_stack([self.days.mean(one) for one in slopes])

    def _improved(self, law: Array, ranges: Ranges) -> tuple[Array, Array]:
        """One Gauss-Newton step, and the law's covariance."""
        time, (by_period, slopes) = self.days.time, self._clean(law)
        cuts = [np.linspace(low, high, 2 + (high - low) // _STRAIGHT).astype(int).tolist() for low, high in ranges]
        ranges = [pair for edges in cuts for pair in pairwise(edges)]
        left = detrend(time, np.column_stack([self.raw - self.days.mean(by_period), slopes]), ranges)
        left /= sustained(self.raw)[:, None]
        noise = max(1.4826 * float(np.median(abs(left[:, 0]))), self.least)
        left /= np.maximum(noise, abs(left[:, :1]) / _OUTLIER)
        memory = np.clip(left[1:, 0] @ left[:-1, 0] / max(left[:, 0] @ left[:, 0], 1e-12), 0, 0.9)
        left *= np.sqrt((1 - memory) / (1 + memory))  # Days that err together count as fewer.
        stated = self.conditions.noise**2 * np.mean(1 / self.days.count)
        jitter = np.minimum(stated, [scatter(column) ** 2 for column in self.daily.T])
        share = jitter / np.maximum(detrend(time, self.daily, ranges).var(axis=0), 1e-18)
        share = np.append(share, share[:2].min())
        teaches = share < _MOSTLY_NOISE
        design = np.vstack([left[:, 1:] * teaches * self.sigma, np.eye(len(law))])
        wanted = np.concatenate([left[:, 0], (self.prior - law) / self.sigma])
        step = lsq_linear(design, wanted, tuple((_BOUNDS - law) / self.sigma), method="bvls").x
        covariance = np.asarray(np.linalg.inv(design.T @ design), float) + np.diag((share * teaches) ** 2)
        return np.clip(law + step * self.sigma, *_BOUNDS), covariance * np.outer(self.sigma, self.sigma)


def _films(law: Array, apart: Array) -> tuple[Array, Array]:
    """The hot and the cold film's share of the clean 1/U, this far from its conditions."""
    hot, cold, per_kelvin, share = law
    return (
        film_resistance(share, np.exp(apart[:, 0]), hot, apart[:, 2], per_kelvin),
        film_resistance(1 - share, np.exp(apart[:, 1]), cold, apart[:, 2], per_kelvin),
    )
