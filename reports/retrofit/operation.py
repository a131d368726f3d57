"""How the network must be run after a retrofit, in plain words."""

from collections.abc import Iterator
from dataclasses import replace

from ...model.messages import say
from ...model.route import units_on
from ...pipeline.modes.naming import in_modes
from ...pipeline.retrofit.model import ModeRun, Option
from ...pipeline.streams.model import Network
from ..display import Display
from .places import is_release, listed, shares_of, split_of, splits

_SAME_SHARE = 0.005
"""A valve cannot be set more finely than this."""
_SAME_DUTY = 0.01
_SAME_TEMPERATURE = 0.5
"""A plant's thermometer would not show a smaller change, in K."""


def operation(today: Network, option: Option, display: Display) -> list[str]:
    """How the network must then be run."""
    if option.modes:
        return [
            in_modes([run.name]) + " ".join(lines) for run in option.modes if (lines := _in_mode(option, run, display))
        ]
    network, spoken = option.network, display.names.unit
    lines = list(_reset_splits(today, option, display))
    idle = [name for name, duty in network.duties.items() if duty == 0 and today.duties.get(name)]
    shares = {name: share for name, share in option.bypass.items() if name not in idle and _SAME_SHARE < share < 1}
    heaters = [unit.name for unit in network.exchangers if unit.name in shares and network.role(unit) == "heater"]
    if heaters:
        lines.append(f"Turn down the utility to {listed(map(spoken, heaters))}, where there is area to spare.")
    if shares := {name: share for name, share in shares.items() if name not in heaters}:
        each = listed(f"{spoken(name)} ({display.text('share', share)})" for name, share in shares.items())
        lines.append(f"Bypass part of the hot side where a unit has area to spare: {each}.")
    if idle:
        lines.append(f"No load is left on {listed(map(spoken, idle))}.")
    if option.retired:
        lines.append(f"Take {listed(map(spoken, option.retired))} out of service.")
    lines += moved_temperatures(today, option, display, True) + moved_temperatures(today, option, display, False)
    flagged = {load.unit for load in option.added_loads}
    loaded = [
        f"{spoken(unit.name)} ({display.number('power', before)} to {display.text('power', unit.duty)})"
        for unit in network.exchangers
        if unit.area is None and not is_release(network, unit) and unit.name not in flagged
        if (before := today.duties.get(unit.name)) is not None and unit.duty > (1 + _SAME_DUTY) * before
    ]
    if loaded:
        lines.append(f"Load rises on {listed(loaded)}. The case gives no area there, so check the capacity.")
    return lines


def _in_mode(option: Option, run: ModeRun, display: Display) -> list[str]:
    """A new split has its own shares in each mode, and a unit that one mode cannot use is only bypassed there."""
    network, own = run.option.network, replace(run.option, retired=option.retired)
    made = (
        (one.stream, split_of(network.stream[one.stream].route, one.units))
        for one in option.changes
        if one.stream and one.stream in network.stream
    )
    spoken = display.names.stream
    lines = [f"Set the split of {spoken(name)} to {shares_of(split, display)}." for name, split in made if split]
    known = replace(own, changes=tuple(one for one in own.changes if not one.stream or one.stream in network.stream))
    lines += operation(run.today, known, display)
    new = [one.unit for one in option.changes if one.kind == "new_exchanger" and one.unit]
    unused = [name for name in dict.fromkeys([*new, *run.option.retired]) if not network.duties.get(name)]
    if unused := [name for name in unused if name not in option.retired]:
        lines.append(f"Bypass {listed(unused)} altogether.")
    return lines


def moved_temperatures(today: Network, option: Option, display: Display, drums: bool) -> list[str]:
    """A sentence for each drum whose temperature moves, or else for each pump or valve."""
    lines = []
    for stream in option.network.streams:
        if stream.follows is None or stream.follows.drum != drums or stream.name not in today.stream:
            continue
        before, after = today.stream[stream.name].curve.supply_temperature, stream.curve.supply_temperature
        if abs(after - before) >= _SAME_TEMPERATURE:
            through = stream.follows.through
            place = f"leaves {listed(through)}" if through else f"follows {stream.follows.stream}"
            now, then = (display.text("temperature", one) for one in (before, after))
            name = display.words(say("{stream.name:Stream}", stream=stream))
            lines.append(f"{name} {place} at {then} (today {now}).")
    return lines


def _reset_splits(today: Network, option: Option, display: Display) -> Iterator[str]:
    for stream in option.network.streams:
        made = [split_of(stream.route, change.units) for change in option.changes if change.stream == stream.name]
        for split in splits(stream.route):
            was = split_of(today.stream[stream.name].route, units_on((split,)))
            if split in made or was is None:
                continue
            moves = [abs(new.share - old.share) for new, old in zip(split.branches, was.branches, strict=False)]
            if len(split.branches) != len(was.branches) or max(moves) > _SAME_SHARE:
                before = ", ".join(display.text("share", branch.share) for branch in was.branches)
                name = display.names.stream(stream.name)
                yield f"Set the split of {name} to {shares_of(split, display)} (today {before})."
