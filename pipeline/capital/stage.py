"""Set the area and cost targets, at the case's dTmin and over a range."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ...model.arrays import Array
from ...model.case import Case
from ...model.findings import Finding, InputError, Topic
from ...model.messages import Message, Text, joined, say
from ...model.names import listed
from ...model.settings.sections import Settings
from ..network.model import Diagnosis
from ..streams.model import Network
from ..targets.model import Targets
from ..targets.regions import segment_owners
from ..targets.segments import as_segments, segment, shift_of
from .energy import pinch_jumps, sweep_energy, threshold_dtmin
from .films import film_coefficients
from .model import CapitalTargets, NewPlant, RetrofitTargets, Sweep
from .new_plant import ProcessArea, new_plant
from .retrofit import retrofit_targets

_MANY_STREAMS = 200
"""With more streams than this, the sweep takes half as many steps."""
_FEW_CURVES = 10
"""With more curved streams than this, the sweep keeps the case's own segments."""
_MOST_JUMP_ROWS = 5
_FINE_TOLERANCE = 0.02
"""Otherwise they are cut within this, in K. The threshold and the pinch jumps carry that error."""
_ADD_H = say(
    "For area targets, give the streams a film coefficient h or the existing exchangers their areas, "
    "or set default_h under [area] in {settings}."
)
_ADD_LAW = say("a cost law (new_exchanger under [economics] in {settings})")


def target_capital(case: Case, targets: Targets, diagnosis: Diagnosis | None) -> CapitalTargets:
    """Whatever of area, cost and retrofit targets the case has the data for. The energy sweep needs none."""
    settings = case.settings
    network = _finer(targets, np.empty(0), np.empty(0))
    segments = as_segments(network.streams)
    threshold = threshold_dtmin(segments)
    small = len(targets.segmented.streams) <= _MANY_STREAMS
    dtmins = _grid(settings, targets.dtmin, threshold, 16 if small else 8)
    owners = [network.streams[index] for index in segment_owners(network.streams)]
    jumps = pinch_jumps(segments, owners, dtmins, targets.unsegmented.stream)
    if len(jumps) <= _MOST_JUMP_ROWS:
        dtmins = np.union1d(dtmins, [jump.dtmin for jump in jumps if dtmins[0] < jump.dtmin < dtmins[-1]])
    network = _finer(targets, dtmins, sweep_energy(segments, dtmins).pinch)
    segments = as_segments(network.streams)
    energy = sweep_energy(segments, dtmins)

    films = film_coefficients(targets.unsegmented, settings.area.default_h)
    # An area that rests on nothing but a default that the user never chose would only look like a result.
    sized = "default_h" in settings.area.model_fields_set or any(
        films.source[stream.name] != "default" for stream in network.streams
    )
    process = ProcessArea(network, films) if sized else None

    known = films if sized else None
    plant = new_plant(network, targets.dtmin, known, settings.economics, with_shells=True)

    def plant_at(dtmin: float) -> NewPlant:
        return plant if dtmin == plant.dtmin else new_plant(network, dtmin, known, settings.economics)

    placed = any(not u.assumed for u in network.utilities) or any(stream.soft for stream in network.streams)
    needless = (energy.hot_utility == 0) & (energy.surplus == 0)
    plants = [plant_at(d) if placed or idle else NewPlant(d) for d, idle in zip(dtmins.tolist(), needless, strict=True)]
    optimum, at_edge = _optimum(plants, plant_at, threshold, 6 if small else 3)
    cooling = energy.surplus - np.array([one.released for one in plants])
    sweep = Sweep(
        dtmin=dtmins,
        hot_utility=energy.hot_utility,
        cold_utility=np.where(cooling > 1e-9 * energy.surplus, cooling, 0.0),
        pinch=energy.pinch,
        process_area=_column(process.at(load) if process else None for load in energy.hot_utility),
        area=_column(one.area for one in plants),
        units=_column(one.units for one in plants),
        energy_cost=_column(one.energy_cost for one in plants),
        annual_capital=_column(one.annual_capital for one in plants),
        total_cost=_column(one.total_cost for one in plants),
    )

    findings: list[Finding] = []
    retrofit = area = share = None
    if process:
        used = {name for one in (plant, *plants) if one.area for name in one.utilities}
        findings += [*films.findings, *films.default_findings([*network.stream, *used])]
        if math.isfinite(found := process.at(targets.hot_utility)):
            area, share = found, process.at(targets.hot_utility, default_only=True) / found if found else 0.0
        if diagnosis:
            lowest = float(dtmins[dtmins > 0][0])
            retrofit, guesses = retrofit_targets(targets, segments, diagnosis, films, process, lowest, settings)
            findings += guesses
    if unpriced := sorted(
        {n for one in plants if one.energy_cost is not None for n in one.utilities if network.utility[n].price is None}
    ):
        message = f"The cost against dTmin counts {listed(unpriced)} as free, for want of a price."
        findings.append(Finding("unpriced_in_sweep", Topic("cost against dTmin"), message))
    return CapitalTargets(
        films=films,
        process_area=area,
        process_default_share=share,
        plant=plant,
        sweep=sweep,
        optimum=optimum,
        optimum_at_edge=at_edge,
        threshold_dtmin=threshold,
        jumps=jumps,
        retrofit=retrofit,
        wanted=_wanted(
            settings, sized, plant, sweep, retrofit, diagnosis is not None, bool(targets.segmented.exchangers)
        ),
        findings=tuple(findings),
    )


def _column(values: Iterable[float | None]) -> Array:
    return np.array(list(values), dtype=float)


def _grid(settings: Settings, dtmin: float, threshold: float | None, most: int) -> Array:
    """Round steps over the range, with its ends, the case's dTmin and the threshold."""
    low, high = settings.area.lowest_dtmin, settings.area.highest_dtmin
    if high is None:
        high = max(40.0, 2 * dtmin, 2 * (low or 0.0), 10.0 * math.ceil((threshold or 0.0) / 8))
    if low is None:
        low = min(1.0, high / 10, dtmin or 1.0)
    if low >= high:
        raise InputError(
            say(
                '{settings}, "area.highest_dtmin": {high:g K} is not above lowest_dtmin, {low:g K}. Widen the range.',
                high=high,
                low=low,
            )
        )
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(power * size for size in (1, 2.5, 5, 10) if power * size * most >= high - low)
    steps = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
    marks = [value for value in (low, high, dtmin, threshold) if value is not None and low <= value <= high]
    return np.unique(np.concatenate([steps, marks]).round(9))


def _finer(targets: Targets, dtmins: Array, pinches: Array) -> Network:
    """The case's segments are exact only at its own pinch. These are closer, with a node at each dTmin's pinch."""
    curved = [stream for stream in targets.unsegmented.streams if stream.curve.shapes]
    if not 0 < len(curved) <= _FEW_CURVES:
        return targets.segmented
    breaks = {stream.name: targets.segmented.stream[stream.name].curve.temperature.tolist() for stream in curved}
    for stream in curved:
        nodes = [pinch - shift_of(stream, dtmin) for pinch, dtmin in zip(pinches, dtmins, strict=True)]
        breaks[stream.name] += [node for node in nodes if math.isfinite(node)]
    return segment(Network(targets.unsegmented.streams, targets.unsegmented.utilities), _FINE_TOLERANCE, breaks)


def _optimum(
    plants: list[NewPlant], plant_at: Callable[[float], NewPlant], threshold: float | None, rounds: int
) -> tuple[NewPlant | None, bool]:
    """The cheapest plant, sought between the best step's neighbours, and whether it ends the costed range."""

    def cost(plant: NewPlant) -> float:
        return math.inf if plant.total_cost is None else float(f"{plant.total_cost:.9g}")

    costed = [plant for plant in plants if plant.total_cost is not None]
    if not costed or (len(costed) == len(plants) and len({cost(plant) for plant in costed}) == 1):
        return None, False
    # Below a threshold the cost is level, and the largest such dTmin is the one to name.
    index = min(reversed(range(len(plants))), key=lambda place: cost(plants[place]))
    best = plants[index]
    low, high = plants[max(index - 1, 0)].dtmin, plants[min(index + 1, len(plants) - 1)].dtmin
    for _ in range(rounds):
        if high - low < 0.05:
            break
        far = low if best.dtmin - low > high - best.dtmin else high
        trial = plant_at(round(best.dtmin + 0.382 * (far - best.dtmin), 2))
        best, beaten = (trial, best) if cost(trial) < cost(best) else (best, trial)
        low, high = (beaten.dtmin, high) if beaten.dtmin < best.dtmin else (low, beaten.dtmin)
    return best, best.dtmin != threshold and not costed[0].dtmin < best.dtmin < costed[-1].dtmin


def _wanted(
    settings: Settings,
    sized: bool,
    plant: NewPlant,
    sweep: Sweep,
    retrofit: RetrofitTargets | None,
    diagnosed: bool,
    existing: bool,
) -> dict[str, Text]:
    wanted: dict[str, Text] = {}
    if not sized:
        wanted["area"] = _ADD_H
    elif plant.units is None:
        wanted["area"] = "For the area with heaters and coolers, list utilities that are hot and cold enough."
    elif plant.area is None:
        wanted["area"] = "The curves touch at this dTmin, so no area is enough. Set a dTmin above zero."
    if np.isnan(sweep.total_cost).all():
        lacks = {
            "film coefficients": not sized,
            "priced utilities that can meet the targets": np.isnan(sweep.energy_cost).all(),
            _ADD_LAW: settings.economics.new_exchanger is None,
        }
        needs = [name for name, lacking in lacks.items() if lacking] or ["dT contributions above zero"]
        wanted["cost"] = say("For the total cost and the best dTmin, add {needs}.", needs=_joined(needs))
    elif np.ptp(sweep.total_cost) <= 1e-9 * abs(sweep.total_cost[0]):
        wanted["cost"] = "The cost is the same at every dTmin in this range."
    elif np.isnan(sweep.energy_cost).any():
        first = sweep.dtmin[np.isnan(sweep.energy_cost)][0]
        wanted["cost"] = say(
            "There are no costs from {dtmin:.3g K} up, as the listed utilities are not hot or cold enough.",
            dtmin=first,
        )
    if retrofit:
        lacks = {"utility prices": np.isnan(retrofit.saving).all(), _ADD_LAW: np.isnan(retrofit.investment).all()}
        if needs := [name for name, lacking in lacks.items() if lacking]:
            wanted["retrofit"] = say("For saving against investment, add {needs}.", needs=_joined(needs))
    elif not existing:
        wanted["retrofit"] = "For retrofit targets, add the existing exchangers with their areas."
    elif not sized:
        wanted["retrofit"] = "For retrofit targets, give the existing exchangers their areas."
    elif diagnosed:
        wanted["retrofit"] = "There is no retrofit target, as today's temperatures meet or cross. Check the duties."
    return wanted


def _joined(items: Sequence[Text]) -> Message:
    return joined(filter(None, [joined(items[:-1]), items[-1]]), " and ")
