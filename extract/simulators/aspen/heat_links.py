"""Heat streams as links between the duties that they join."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from ....model.findings import Finding
from ....model.messages import say
from ....model.names import listed
from ..simulation import Block, Load
from .report_streams import HeatStream

_SAME_HEAT = 0.01
_NO_DRIVE = 1.0
"""K. Reactors this close, or crossed, cannot be the two sides of an exchanger."""


def linked(
    blocks: list[Block], heat: list[HeatStream], outlet_temperatures: dict[str, float], findings: list[Finding]
) -> tuple[Block, ...]:
    """The blocks, with one link for each set of duties that heat streams join, through any mixers and splitters."""
    by_block = {block.name: _duties(block) for block in blocks}
    loads = {load.name: load for duties in by_block.values() for load in duties}
    reactors = {load.name: block.name for block in blocks if block.type == "reactor" for load in by_block[block.name]}
    links: dict[str, str] = {}
    internal: dict[str, float] = {}
    also_linked: set[str] = set()
    for streams, duties in _groups(heat, by_block):
        members = [loads[name] for name in duties if name in loads]
        givers, takers = ([load for load in members if load.duty * sign > 0] for sign in (-1, 1))
        if not (givers and takers):
            continue
        links |= {load.name: streams[0] for load in givers + takers}
        levels = {load.name: outlet_temperatures.get(reactors.get(load.name, "")) for load in members}
        meaning = (
            "It is taken as existing heat recovery, not as utility. If it is not, clear the link in the equipment "
            "table that `pinchline import` writes."
        )
        if _one_reactor(givers, takers, levels):
            internal |= _passed(givers, takers)
            meaning = (
                "With no temperature difference to drive it, these blocks are taken for steps of one reactor, and "
                "the heat that they pass stays out of the targets."
            )
        elif steps := [load for load in takers if _one_reactor(givers, [load], levels)]:
            internal |= _passed(givers, steps)
            also_linked |= {load.name for load in givers + steps}
            meaning += (
                f" What {listed([load.name for load in steps])} takes has no temperature difference to drive it, and "
                "stays out of the targets."
            )
        message = say(
            "Heat passes from {givers} to {takers} by heat stream {streams}. {meaning}",
            givers=", ".join(load.name for load in givers),
            takers=", ".join(load.name for load in takers),
            streams=", ".join(streams),
            meaning=meaning,
        )
        findings.append(Finding("heat_link", streams[0], message))

    def joined(block: Block, load: Load) -> Load:
        temperature = outlet_temperatures.get(block.name)
        if load.name in links.keys() - internal.keys() and load.outlet_temperature is None and temperature is not None:
            message = say(
                "{load.name} exchanges heat with the process, and is put at its outlet's {temperature:.1f °C}.",
                load=load,
                temperature=temperature,
            )
            findings.append(Finding("assumed_curve", load.name, message))
            load = replace(load, inlet_temperature=temperature, outlet_temperature=temperature)
        return replace(load, link=links.get(load.name, load.link))

    def with_links(block: Block) -> Block:
        own = tuple(joined(block, load) for load in block.loads)
        if not block.duty or block.name not in internal:
            return replace(block, link=links.get(block.name, block.link) if block.duty else block.link, loads=own)
        rest = block.duty - internal[block.name]
        link, shared = links[block.name], block.name in also_linked
        part = f"{block.name}:{'passed' if rest else 'duty'}"
        step = Load(part, internal[block.name], link=f"{link} (reaction)" if shared else link)
        return replace(block, duty=rest, link=link if rest and shared else block.link, loads=(*own, step))

    return tuple(map(with_links, blocks))


def _groups(heat: list[HeatStream], by_block: dict[str, list[Load]]) -> Iterator[tuple[list[str], list[str]]]:
    """Each set of connected heat streams, with the duties and the blocks of no duty that they touch."""
    if not heat:
        return
    import networkx as nx

    graph = nx.Graph()
    for stream in (stream for stream in heat if stream.heat != 0):
        for end, sign in ((stream.source, -1), (stream.destination, 1)):
            if end is not None:
                served = list(_served(by_block.get(end, []), sign * (stream.heat or 0))) or [end]
                graph.add_edges_from((("stream", stream.name), ("duty", name)) for name in served)
    for group in sorted(sorted(group) for group in nx.connected_components(graph)):
        names: dict[str, list[str]] = defaultdict(list)
        for kind, name in group:
            names[kind].append(name)
        yield names["stream"], names["duty"]


def _one_reactor(givers: list[Load], takers: list[Load], levels: dict[str, float | None]) -> bool:
    """Whether all are reactors and the heat does not run downhill, as from an RGIBBS to the RYIELD that feeds it."""
    known = {load.name: level for load in givers + takers if (level := levels[load.name]) is not None}
    if len(known) < len(givers + takers):
        return False
    return min(known[load.name] for load in givers) < max(known[load.name] for load in takers) + _NO_DRIVE


def _passed(givers: list[Load], takers: list[Load]) -> dict[str, float]:
    """The part of each duty that the others meet. What is left over is shared in proportion."""
    totals = [abs(sum(load.duty for load in side)) for side in (givers, takers)]
    shares = [min(totals) / total for total in totals]
    return {
        load.name: load.duty * (1 if share > 1 - _SAME_HEAT else share)
        for side, share in zip((givers, takers), shares, strict=True)
        for load in side
    }


def _duties(block: Block) -> list[Load]:
    own = [Load(block.name, block.duty)] if block.duty and block.type != "exchanger" else []
    return own + list(block.loads)


def _served(duties: list[Load], added: float) -> Iterator[str]:
    """The duty nearest to the heat that a stream adds to the block, or all of them if their sum is nearer."""
    if duties:
        nearest = min(duties, key=lambda load: (load.duty * added <= 0, abs(load.duty - added)))
        alike = [load for load in duties if load.duty * added > 0]
        gap = abs(sum(load.duty for load in alike) - added)
        together = alike and gap < _SAME_HEAT * abs(added) < abs(nearest.duty - added)
        yield from (load.name for load in (alike if together else [nearest]))
