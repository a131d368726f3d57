"""Propagate the covariance linearly, and by sampling where a kink makes that wrong."""

from collections import Counter

import numpy as np

from ...model.findings import Finding, Topic
from ...model.messages import joined, say
from ..balance.model import Balance
from ..network.model import Diagnosis
from ..streams.curve import Array
from ..streams.model import Extraction
from ..targets.model import Targets
from ..threads import one_thread
from .advice import contributions, new_readings
from .model import PinchChance, Spread, Uncertainty
from .outcomes import Outcome, Outcomes
from .variation import Variation, is_exact

SAMPLES = 2000
_FEWER_SAMPLES = 800
"""For a large plant, whose sigmas are then good to about 10 %."""
_Z95 = 1.959964
_STEP = 1e-3
_BENT = 0.15
"""Sampling takes over where the linear model misses the samples by more than this part of its sigma."""
_WORTH_SAYING = 0.05


@one_thread()
def linear_sigmas(balance: Balance, extraction: Extraction, dtmin: float) -> dict[str, float]:
    """First-order sigmas of the totals in `Uncertainty.spreads`, bar mixing. Empty where all inputs are exact."""
    if is_exact(balance):
        return {}
    totals, _ = _slopes(Outcomes(Variation(balance, extraction), dtmin), units=False)
    return {name: float(np.linalg.norm(slopes)) for name, slopes in totals.items()}


@one_thread()
def propagate(balance: Balance, extraction: Extraction, targets: Targets, diagnosis: Diagnosis | None) -> Uncertainty:
    """The spread of each result, the chances of each pinch, and where to measure next."""
    values = _values(targets, diagnosis)
    crossing = {unit.name: unit.cross_pinch for unit in diagnosis.units} if diagnosis else {}
    if is_exact(balance):
        whole, parts = ({name: Spread(v, 0.0, v, v) for name, v in part.items()} for part in (values, crossing))
        return Uncertainty(whole, parts)
    variation = Variation(balance, extraction)
    outcomes = Outcomes(variation, targets.dtmin)
    totals, units = _slopes(outcomes, units=diagnosis is not None)
    errors = variation.errors(_FEWER_SAMPLES if variation.large else SAMPLES)
    drawn = outcomes.of(np.vstack([variation.centre, variation.moved(errors @ variation.moves)]), diagnosis is not None)
    rounding = 1e-7 * sum(stream.curve.duty for stream in extraction.network.streams)

    def spread(value: float, slopes: Array, samples: Array) -> Spread:
        sigma, changes = float(np.linalg.norm(slopes)), samples[1:] - samples[0]
        if max(sigma, changes.std()) <= rounding:
            return Spread(value, 0.0, value, value)
        if np.sqrt(np.mean((changes - errors @ slopes) ** 2)) <= _BENT * sigma:
            return Spread(value, sigma, value - _Z95 * sigma, value + _Z95 * sigma)
        low, high = (
            0.0 if abs(end) <= rounding else float(end) for end in value + np.quantile(changes, [0.025, 0.975])
        )
        return Spread(value, float(changes.std()), min(low, value), max(high, value), sampled=True)

    spreads = {name: spread(value, totals[name], drawn.totals[name]) for name, value in values.items()}
    pinches, target, slopes = _chances(outcomes, drawn), spreads["hot_target"], totals["hot_target"]
    if np.linalg.norm(slopes) <= rounding:
        # A target of zero has no slope, yet some errors may raise it.
        slopes = drawn.totals["hot_target"][1:] @ errors / len(errors)
    ranked = target.sigma > 0 and slopes.any() and not variation.blended
    return Uncertainty(
        spreads,
        {name: spread(value, units[name], drawn.units[name]) for name, value in crossing.items()},
        pinches,
        contributions(balance, variation, slopes) if ranked else (),
        new_readings(balance, variation, slopes, target.sigma) if ranked else (),
        (*_findings(pinches), *_estimated(variation)),
    )


def _values(targets: Targets, diagnosis: Diagnosis | None) -> dict[str, float]:
    values: dict[str, float | None] = {
        "hot_target": targets.hot_utility,
        "cold_target": targets.cold_utility,
        "recovery_target": targets.heat_recovery,
    }
    if diagnosis:
        values |= {
            "hot_utility": diagnosis.hot_utility,
            "cold_utility": diagnosis.cold_utility,
            "excess": diagnosis.excess,
            "mixing": sum(diagnosis.mixing.values(), 0.0),
            "cost": diagnosis.cost,
            "saving": diagnosis.saving,
        }
    return {name: value for name, value in values.items() if value is not None}


def _slopes(outcomes: Outcomes, units: bool) -> tuple[dict[str, Array], dict[str, Array]]:
    """The change in each result for one sigma of each error, by central differences."""
    centre, steps = outcomes.variation.centre, _STEP * outcomes.variation.moves
    both = outcomes.of(np.vstack([centre + steps, centre - steps]), units)

    def differences(results: dict[str, Array]) -> dict[str, Array]:
        return {name: (row[: len(steps)] - row[len(steps) :]) / (2 * _STEP) for name, row in results.items()}

    return differences(both.totals), differences(both.units)


def _chances(outcomes: Outcomes, drawn: Outcome) -> tuple[PinchChance, ...]:
    counts = Counter[float | None]()
    for level, count in zip(outcomes.levels, np.bincount(drawn.level[1:], minlength=len(outcomes.levels)), strict=True):
        if count:
            counts[None if outcomes.is_end(level, outcomes.latent) else round(level.temperature, 1)] += int(count)
    ranked = sorted(counts.items(), key=lambda pair: (-pair[1], -(pair[0] or 0.0)))
    return tuple(PinchChance(temperature, count / counts.total()) for temperature, count in ranked)


def _estimated(variation: Variation) -> tuple[Finding, ...]:
    if not variation.large:
        return ()
    message = (
        "The plant is large, so the sigmas of its targets and savings are estimates, good to about 10 %, and only "
        "the likeliest places for the pinch were tried."
    )
    if variation.blended:
        message += (
            f" Its {len(variation.order):,} readings were not ranked, so there is no advice on where to measure next. "
            "Study a part of the plant to get that."
        )
    return (Finding("uncertainty_estimated", Topic("targets"), message),)


def _findings(pinches: tuple[PinchChance, ...]) -> tuple[Finding, ...]:
    if pinches[0].probability > 1 - _WORTH_SAYING:
        return ()
    places = joined(
        ("no pinch" if one.shifted_temperature is None else say("{one.shifted_temperature:.1f °C} shifted", one=one))
        + f" ({100 * one.probability:.0f} %)"
        for one in pinches[:5]
        if one.probability >= 0.01
    )
    message = say(
        "The readings do not settle where the pinch lies: {places}. Which units pass heat across it depends on "
        "that, so prefer changes that pay in each case.",
        places=places,
    )
    return (Finding("uncertain_pinch", Topic("targets"), message),)
