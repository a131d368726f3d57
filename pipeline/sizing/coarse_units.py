"""Units seen at four points, for ranking structures: their two ends, and each side's chief kink.

    A = Q r I,   I = sum over zones of w_z / LMTD_z,   r = fouling + sum over both sides of mean(1 / h) / s^n

This is the relation of `unit_areas` on fewer zones, so that its cost does not grow with the curves' kinks and its
slopes can be written out. w_z is a zone's share of the duty Q. r is scaled so that an existing unit needs at today's
duty the area that the full relation gives it. That takes in its F and the lesser kinks. F depends only on NTU and the
ratio of the CPs, so it holds for as long as the unit keeps its area and its flows. The slopes take r as constant.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...model.arrays import Array, Mask
from ..exchanger.mean_difference import log_mean, log_mean_slopes
from ..exchanger.resistance import film_resistance
from ..streams.model import Exchanger
from .model import DesignBasis
from .structure_equations import Structure
from .temperature_curves import Curves

KINKS = 3
"""Kept for each stream: enough for a dew point, a bubble point and one more."""
_WORTH_A_POINT = 0.5
"""A kink that lies within this many kelvin of the chord past it changes no ranking."""
_NO_KINK = 1 / 3, 2 / 3
"""Where the two inner points lie, as shares of the duty, when a side has no such kink. They then follow its curve."""
_AT_END = 1e-3
"""A kink within this share of the duty from an end is that end. Many units end just at a dew or bubble point."""
_LEAST_SPAN = 1e-6
"""An idle unit covers none of its stream. This stands in for that zero in a division."""
_NEW_SHELL_CORRECTION = 0.85
"""The F of a new unit in 1-2 shells: between the least allowed and 1."""


class UnitTable(NamedTuple):
    """What a rough sizing needs of each unit's specification, by structure and unit."""

    approach: Array
    """NaN where it has none."""
    fouling: Array
    """All of r, where the films do not change."""
    hot_film: Array
    """1/h at the start of its stream, at the whole flow."""
    cold_film: Array
    hot_exponent: Array
    cold_exponent: Array
    installed: Array
    may_grow: Array
    fixed: Array
    per_area: Array
    exponent: Array
    shell_area: Array
    in_series: Array
    """1 for a new unit that is built as 1-2 shells in series."""
    parallel: Array
    kinks: Array
    """By side and rank first."""

    @classmethod
    def of(cls, table: Array) -> "UnitTable":
        columns = np.ascontiguousarray(table.transpose(2, 0, 1))
        return cls._make([*columns[: -2 * KINKS], columns[-2 * KINKS :].reshape(2, KINKS, *table.shape[:2])])


_NO_UNIT = np.nan, *[0.0] * 9, 1.0, np.inf, 0.0, 0.0, *[-np.inf] * (2 * KINKS)
"""The row that pads a table."""


class Coarse(NamedTuple):
    """The last two axes are the structure and the unit. Slopes are by a unit's four end places, on the first axis."""

    differences: Array
    """By point, from the hot inlet to the hot outlet."""
    difference_slopes: Array
    inverse_mean: Array
    """I."""
    inverse_mean_slopes: Array
    resistance: Array
    curvature: Array
    """About the second slope of I by each difference."""
    transfer_units: Array
    """The geometric mean of the two sides' NTU, which sets the count of shells."""


class CoarseUnits:
    """`fits` has the scale of r for each existing unit."""

    def __init__(self, basis: DesignBasis, fits: Mapping[str, float] | None = None) -> None:
        self.basis, self._fits, curves = basis, fits or {}, basis.curves
        kinks = {name: _chief_kinks(curves, name) for name in curves.origin}
        self._kinks = {name: [*own, *[-np.inf] * (KINKS - len(own))] for name, own in kinks.items()}
        self._kinked = any(kinks.values())
        self._rows: dict[tuple[str, str, str], Array] = {}
        self._film_sums = _film_sums(basis)

    def table(self, structures: Sequence[Structure], units: int) -> Array:
        """By structure, unit and field of `UnitTable`."""
        table = np.tile(_NO_UNIT, (len(structures), units, 1))
        for own, one in zip(table, structures, strict=True):
            own[: one.count] = [self._row(unit) for unit in one.units]
        return table

    def at(self, units: UnitTable, places: Array, flows: Array, floor: Array) -> Coarse:
        """`places` and `flows` are those of a `Stack`."""
        ends, resistance = np.ascontiguousarray(places.transpose(2, 0, 1)), units.fouling
        sides = (units.hot_film, units.hot_exponent), (units.cold_film, units.cold_exponent)
        for at, (film, exponent) in enumerate(sides if units.hot_film.any() else ()):
            first, last = np.minimum(*ends[2 * at : 2 * at + 2]), np.maximum(*ends[2 * at : 2 * at + 2]) + _LEAST_SPAN
            mean = (np.interp(last, *self._film_sums) - np.interp(first, *self._film_sums)) / (last - first)
            resistance = resistance + film_resistance(film * mean, flows[at], exponent)
        return _coarse(self.basis.curves, ends, units.kinks if self._kinked else None, floor, resistance)

    def _row(self, unit: Exchanger) -> Array:
        if (key := (unit.name, unit.hot, unit.cold)) not in self._rows:
            spec = self.basis.spec(unit)
            law, rule = spec.law if spec.largest > spec.installed else None, spec.shell_rule
            in_series = bool(rule and rule.in_series and not spec.installed)
            fit = 1 / _NEW_SHELL_CORRECTION if in_series else self._fits.get(unit.name, 1.0)
            resistances = [fit / spec.u if spec.u else 0.0, 0.0, 0.0, 0.0, 0.0]
            if spec.u and (own := spec.resistances):
                sums = own.fouling, own.hot.values[0], own.cold.values[0]
                resistances = [*(fit * one for one in sums), own.hot.exponent, own.cold.exponent]
            row = [np.nan if spec.approach is None else spec.approach, *resistances, spec.installed]
            row += [1.0, law.fixed, law.per_area, law.exponent] if law else [0.0, 0.0, 0.0, 1.0]
            row += [rule.largest if rule else np.inf, in_series, spec.pattern.parallel]
            self._rows[key] = np.array([*row, *self._kinks[unit.hot], *self._kinks[unit.cold]])
        return self._rows[key]


def _film_sums(basis: DesignBasis) -> tuple[Array, Array]:
    """Along the curves' axis, the integral of each side's 1/h over that at its start."""
    places, rates = list[float](), list[float]()
    for name, origin in basis.curves.origin.items():
        stream = basis.network.stream.get(name)
        stretches = list(stream.segment_h if stream else ())
        places += [origin + basis.curves.nodes[name][0][0]]
        places += [origin + end / basis.curves.duty[name] for end, _ in stretches[:-1]]
        rates += [stretches[0][1] / h for _, h in stretches] or [1.0]
    places.append(2 * places[-1] - 2 * places[0])
    return np.array(places), np.concatenate([[0.0], np.cumsum(np.diff(places) * rates)])


def _chief_kinks(curves: Curves, name: str) -> list[float]:
    """The places of a side's greatest kinks, as Douglas and Peucker find them. Those that can pinch come first."""
    shares, temperatures = (nodes[1:-1] for nodes in curves.nodes[name])
    kept, tight = [0, len(shares) - 1], dict(curves.kinks[name])
    while len(kept) < KINKS + 2:
        nodes = sorted(kept)
        away = np.abs(temperatures - np.interp(shares, shares[nodes], temperatures[nodes]))
        if away.max() < _WORTH_A_POINT:
            break
        kept.append(int(away.argmax()))
    places = (curves.origin[name] + shares[kept[2:]]).tolist()
    return sorted(places, key=lambda place: not tight.get(place))


def _coarse(curves: Curves, ends: Array, kinks: Array | None, floor: Array, resistance: Array) -> Coarse:
    """`ends` are the places of the hot inlet and outlet, and of the cold side at the hot outlet and at the hot inlet.

    `kinks` go by side and rank, and are None where every curve is straight. Below `floor`, in K, 1 / dT goes straight
    on, so that a unit with a temperature cross has a finite area whose slope shows the way back.
    """
    hot_span, cold_span = ends[1] - ends[0], ends[2] - ends[3]
    along, on_hot, on_cold = np.array([0.0, 1.0])[:, None, None], None, None
    if kinks is not None:
        hot_span, cold_span = (np.where(np.abs(one) < _LEAST_SPAN, _LEAST_SPAN, one) for one in (hot_span, cold_span))
        along, on_hot, on_cold = _points((kinks[0] - ends[0]) / hot_span, (kinks[1] - ends[3]) / cold_span)
    hot, by_hot = curves.sloped(ends[0] + along * hot_span)
    cold, by_cold = curves.sloped(ends[3] + along * cold_span)
    differences, by_cold = hot - cold, -by_cold
    eased = np.where(differences < floor, floor**2 / np.maximum(2 * floor - differences, floor), differences)
    inverse = 1 / log_mean(eased[:-1], eased[1:])
    widths = np.diff(along, axis=0)
    first, second = log_mean_slopes(eased[:-1], eased[1:])
    by_difference = np.zeros_like(eased)
    by_difference[:-1] = first * (steepness := -widths * inverse**2)
    by_difference[1:] += second * steepness
    by_difference *= np.minimum(eased / floor, 1.0) ** 2
    mean_by_hot = mean_by_cold = 0.0
    if on_hot is not None and on_cold is not None:
        # A kink keeps its place on its own stream, so it slides along the unit as that side's ends move.
        by_hot, by_cold = (
            np.where(on_hot, -by_cold * cold_span / hot_span, by_hot),
            np.where(on_cold, -by_hot * hot_span / cold_span, by_cold),
        )
        by_slide = np.zeros_like(eased)
        by_slide[1:-1] = np.diff(inverse, axis=0)
        mean_by_hot, mean_by_cold = on_hot * by_slide / hot_span, on_cold * by_slide / cold_span
    inverse_mean = (widths * inverse).sum(axis=0)
    return Coarse(
        differences,
        _by_ends(along, by_hot, by_cold),
        inverse_mean,
        _by_ends(along, by_difference * by_hot + mean_by_hot, by_difference * by_cold + mean_by_cold).sum(axis=1),
        resistance,
        -2 * by_difference / np.maximum(differences, floor),
        np.sqrt(np.abs((hot[0] - hot[-1]) * (cold[0] - cold[-1]))) * inverse_mean,
    )


def _points(hot: Array, cold: Array) -> tuple[Array, Mask, Mask]:
    """The four points in order, and which of them are a kink of the hot and of the cold side."""
    chosen, found = [], []
    for kinks, otherwise in zip((hot, cold), _NO_KINK, strict=True):
        inside, point = np.abs(kinks - 0.5) < 0.5 - _AT_END, otherwise
        for rank in reversed(range(KINKS)):
            point = np.where(inside[rank], kinks[rank], point)
        chosen.append(point)
        found.append(inside.any(axis=0))
    hot_first, none = chosen[0] <= chosen[1], np.zeros_like(found[0])
    along = np.array([none, np.minimum(*chosen), np.maximum(*chosen), ~none], dtype=float)
    on_hot = np.array([none, found[0] & hot_first, found[0] & ~hot_first, none])
    return along, on_hot, np.array([none, found[1] & ~hot_first, found[1] & hot_first, none])


def _by_ends(along: Array, by_hot: Array, by_cold: Array) -> Array:
    late_hot, late_cold = along * by_hot, along * by_cold
    return np.array([by_hot - late_hot, late_hot, late_cold, by_cold - late_cold])
