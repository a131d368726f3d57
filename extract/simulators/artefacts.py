"""Duties that a simulation has and a plant would not, so that no saving on them is believed unchecked."""

import re
from collections.abc import Iterator

from ...model.alternatives import Override
from ...model.findings import Finding
from ...model.messages import say
from .simulation import MaterialStream, Simulation, streams_by_block
from .utility_circuits import is_water

_COLDEST_USUAL = -50.0
"""°C. Propylene refrigerant reaches about this, and a colder condenser is in a plant that chills its feed too."""
_BELOW_FEED = 80.0
"""K. A column that is meant to run so cold has a feed that is nearer than this to its condenser."""
_SERIOUS_SHARE = 0.05
"""Of the simulation's cooling."""
_USEFUL_STEAM = 100.0
"""°C. A turbine that is to make power alone exhausts far below this."""
_LOSS = re.compile(r"loss|verlust", re.IGNORECASE)


def artefact_findings(simulation: Simulation) -> Iterator[Finding]:
    duties = [block.duty or 0 for block in simulation.blocks if block.type != "exchanger"]
    duties += [load.duty for block in simulation.blocks for load in block.loads]
    least = -_SERIOUS_SHARE * sum(duty for duty in duties if duty < 0)
    yield from _condensed_gas(simulation, least)
    yield from _heat_customers(simulation, least)
    for block in simulation.blocks:
        if block.type in ("heater", "cooler") and (block.duty or 0) < 0 and _LOSS.search(block.name):
            message = say(
                "By its name, {name} may stand for heat lost to the surroundings, which no exchanger can recover. Its "
                "{duty:,.0f kW} are counted as cooling. If they are a loss, write {other.advice}.",
                name=block.name,
                duty=-(block.duty or 0),
                other=Override(leave_out=[block.name]),
            )
            yield Finding("possible_loss", block.name, message, serious=-(block.duty or 0) > least)


def _heat_customers(simulation: Simulation, least: float) -> Iterator[Finding]:
    """Steam is let out of a turbine while still hot only for a user, which a simulation draws as a cooler."""
    ends, blocks = streams_by_block(simulation.streams), {block.name: block for block in simulation.blocks}

    def from_turbine(stream: MaterialStream) -> bool:
        for _ in blocks:
            if (block := blocks.get(stream.source or "")) is None or (block.work or 0) < 0:
                return block is not None
            if block.type not in ("splitter", "valve") or len(inlets := ends[block.name][0]) != 1:
                break
            stream = inlets[0]
        return False

    for block in simulation.blocks:
        inlets, outlets = ends.get(block.name, ([], []))
        if block.type not in ("heater", "cooler") or block.link or (block.duty or 0) >= 0 or _LOSS.search(block.name):
            continue
        vapour = (one for one in inlets if (one.vapour_fraction or 0) > 0.5 and from_turbine(one))
        steam = [one for one in vapour if is_water(one, simulation.components)]
        hot_water = [one for one in outlets if one.vapour_fraction == 0 and (one.temperature or 0) > _USEFUL_STEAM]
        if steam and hot_water:
            message = say(
                "{name} condenses steam from a turbine at over {hot:.0f °C}, so it may stand for a user of that heat. "
                "Its {duty:,.0f kW} are counted as cooling. If they are put to use, write {other.advice}.",
                name=block.name,
                hot=_USEFUL_STEAM,
                duty=-(block.duty or 0),
                other=Override(leave_out=[block.name]),
            )
            yield Finding("possible_customer", block.name, message, serious=-(block.duty or 0) > least)


def _condensed_gas(simulation: Simulation, least: float) -> Iterator[Finding]:
    """A total condenser on an overhead that holds hydrogen or methane comes out at that gas's boiling point."""
    for block in simulation.blocks:
        for load in (load for load in block.loads if load.name.endswith(":condenser")):
            if (cold := load.outlet_temperature) is None or cold >= _COLDEST_USUAL:
                continue
            feeds = [one.temperature for one in simulation.streams if one.destination == block.name and one.mass_flow]
            if (feed := min((one for one in feeds if one is not None), default=cold)) - cold > _BELOW_FEED:
                message = say(
                    "The condenser of {name} is at {cold:.0f °C}, with a feed at {feed:.0f °C}. The simulation seems "
                    "to condense light gas that a plant would vent, so its {duty:,.0f kW} of refrigeration may not be "
                    "real. Give the column a partial condenser, and save it again.",
                    name=block.name,
                    cold=cold,
                    feed=feed,
                    duty=abs(load.duty),
                )
                yield Finding("condensed_gas", block.name, message, serious=abs(load.duty) > least)
