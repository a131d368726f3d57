"""A film coefficient for every stream and utility: as given, else from the existing exchangers, else a default."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ...model.arrays import Array
from ...model.findings import Finding, Topic
from ...model.messages import say
from ...model.names import listed
from ..exchanger.resistance import Film, FilmBasis, Resistances
from ..network.profile import unit_profiles
from ..streams.model import Exchanger, Network, against_assumed

Source = Literal["given", "back-calculated", "shared", "default"]

_LEAST_SHARE = 0.05
"""No side is left with less than this share of the resistance of its best exchanger."""
_MISFIT = 0.2
"""A unit whose 1/U is further than this share from the fitted films' is reported."""


@dataclass(frozen=True)
class Films:
    """Film coefficients in kW/(m2 K), fouling and wall included, by the name of the stream or utility."""

    h: dict[str, float]
    source: dict[str, Source]
    """ "shared" is back-calculated where the exchangers fix only the sum of two sides' resistances."""
    findings: tuple[Finding, ...] = ()
    """What was guessed in back-calculating. For the defaults that a result uses, see `default_findings`."""

    def u(self, hot: str, cold: str) -> float:
        """The overall coefficient of a match: 1/U = 1/h + 1/h."""
        return 1 / (1 / self.h[hot] + 1 / self.h[cold])

    def basis(self, network: Network, unit: Exchanger) -> FilmBasis | None:
        """The basis on which a U of `u(hot, cold)` is just the local films. None where neither film varies."""
        hot, cold = self.h[unit.hot], self.h[unit.cold]
        varies = network.film(unit, True, hot).varies or network.film(unit, False, cold).varies
        return FilmBasis(self.u(unit.hot, unit.cold), hot, cold) if varies else None

    def new_unit(self, network: Network, unit: Exchanger) -> Exchanger:
        """The unit with the U of its films, wherever it comes to stand on its streams and at any share of them."""
        return replace(unit, u=self.u(unit.hot, unit.cold), basis=self.basis(network, unit))

    def default_findings(self, used: Iterable[str]) -> tuple[Finding, ...]:
        """One finding for those of these streams and utilities that took the default."""
        names = sorted({name for name in used if self.source[name] == "default"})
        if not names:
            return ()
        message = say(
            "No film coefficient is known for {names}, so areas and their costs use {h:g kW/(m² K)}. "
            "Give each an h, or set default_h under [area].",
            names=listed(names),
            h=self.h[names[0]],
        )
        return (Finding("default_h", Topic("area"), message),)


def film_coefficients(network: Network, default_h: float) -> Films:
    """Fit 1/U = 1/h + 1/h to the units whose U is stated or follows from their area."""
    sides = (*network.streams, *network.utilities)
    given = {side.name: side.h for side in sides if side.h}
    found, sources, findings = _back_calculate(network, given)
    h = {side.name: default_h for side in sides} | found | given
    source: dict[str, Source] = {name: "given" if name in given else sources.get(name, "default") for name in h}
    return Films(h, source, tuple(findings))


def _observed(network: Network, given: dict[str, float]) -> list[tuple[Exchanger, float, float]]:
    """The units that say something about a missing coefficient, each with its 1/U and the part that is known."""
    units = [u for u in network.exchangers if (u.u or u.area) and u.duty > 0 and not {u.hot, u.cold} <= given.keys()]
    profiles = unit_profiles(network, units) if units else {}
    observed = []
    for unit in units:
        profile, sides = profiles[unit.name], ((True, unit.hot), (False, unit.cold))
        hot, cold = (network.film(unit, hot, given[name]) if name in given else Film((), (0.0,)) for hot, name in sides)
        varies = hot.varies or cold.varies
        known = profile.mean_resistance(Resistances(hot, cold)) if varies else hot.values[0] + cold.values[0]
        if unit.u:
            observed.append((unit, 1 / unit.u, known))
        elif unit.area and not against_assumed(network, unit) and (ua := profile.ua):
            observed.append((unit, unit.area / ua, known))
    return observed


def _back_calculate(
    network: Network, given: dict[str, float]
) -> tuple[dict[str, float], dict[str, Source], list[Finding]]:
    findings, rows = [], []
    for unit, whole, known in _observed(network, given):
        left = whole - known
        if left > 1e-3 * whole:
            rows.append((unit, whole, left))
        else:
            message = say(
                "{name} has a U of {u:.3g kW/(m² K)}, which the h given for one of its sides does not allow. "
                "It is not used to find the other side's h. Check its area and that h.",
                name=unit.name,
                u=1 / whole,
            )
            findings.append(Finding("inconsistent_h", unit.name, message))
    if not rows:
        return {}, {}, findings
    names = sorted({name for unit, _, _ in rows for name in (unit.hot, unit.cold)} - given.keys())
    sides = np.array([[name in (unit.hot, unit.cold) for name in names] for unit, _, _ in rows], dtype=float)
    whole, left = np.array([row[1:] for row in rows]).T
    resistance = _fit(sides, whole, left)
    fixed = np.diag(np.linalg.pinv(sides) @ sides) > 1 - 1e-6
    sources: dict[str, Source] = {n: "back-calculated" if f else "shared" for n, f in zip(names, fixed, strict=True)}
    if shared := [name for name in names if sources[name] == "shared"]:
        message = (
            f"The exchangers on {listed(shared)} fix U, but not each side's part in it. Their resistance is shared "
            "as evenly as the data allow. Give one of them an h to fix the others."
        )
        findings.append(Finding("shared_h", Topic("area"), message))
    misfit = np.abs(sides @ resistance - left) / whole
    if poor := sorted(unit.name for (unit, _, _), gap in zip(rows, misfit, strict=True) if gap > _MISFIT):
        message = (
            f"One h for each stream cannot match every exchanger: 1/U is out by up to {misfit.max() * 100:.0f} % in "
            f"{listed(poor)}. Fouling or a bypass may be the cause. Area targets use the best fit."
        )
        findings.append(Finding("inconsistent_h", Topic("area"), message))
    return dict(zip(names, (1 / resistance).tolist(), strict=True)), sources, findings


def _fit(sides: Array, whole: Array, left: Array) -> Array:
    """Positive resistances with the least relative misfit, and of those the nearest to an even split."""
    even = np.where(sides > 0, (left / sides.sum(axis=1))[:, None], np.inf).min(axis=0)
    floor = 2 * _LEAST_SHARE * even
    free = np.ones(len(even), dtype=bool)
    while True:
        resistance = np.where(free, even, floor)
        scaled = (sides * even / whole[:, None])[:, free]
        resistance[free] += even[free] * np.linalg.lstsq(scaled, (left - sides @ resistance) / whole)[0]
        low = free & (resistance < floor)
        if not low.any():
            return resistance
        free &= ~low
