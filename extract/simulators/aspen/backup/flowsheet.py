"""A backup as a simulation: its streams, its blocks, and how its run ended.

The format has no public specification, so a figure is believed only where the file bears it out a second time.
Flows and units that disagree refuse the file. A stream's components must add up to its flow, a block's duties to
what its streams gain, and an exchanger's duty to U A dT. Where they do not, that figure alone is set aside.
"""

import math
import re
from dataclasses import replace

from .....model.alternatives import Override, UncountedHeat
from .....model.findings import Finding, InputError, Topic
from .....model.messages import say
from .....model.names import listed
from ....files.source import Source
from ...collector import collector_paused
from ...inference.block_balance import mass_flow
from ...simulation import Block, Simulation
from ..block_models import TYPES, default_u
from ..heat_links import linked
from .archive import SAVE_AGAIN, backup_text
from .boundary_heat import joined_at_boundary
from .columns import column, staged_compressor
from .copies import detach_copies, without_repeats
from .exchangers import multi_stream, two_stream, with_coolant
from .plant import Plant, confirmed_duty, unexplained
from .records import Results, Subject, read_results, sole
from .streams import beside, components, heat_streams, material_stream, property_model, saved_streams
from .units import Units
from .utilities import stated_utilities

_DRAWN = re.compile(r'BLOCK\s+BLKID\s+=\s+"?([^\s"]+)"?\s+BLKTYPE\s+=\s+"?(\w+)')
_DISABLED = re.compile(r"\?\s+DISABLE\s+\?\s+\\\s+BLOCK\s+LIST\s+=\s+\(([^()]*)\)")
_DUTY_RECORDS = ("RES_Q", "SEP_RES")
_CLEAN, _WARNED = "8", "10"
_BLOCK_FAILED = "1"
_MOST_NAMED = 12


@collector_paused()
def read(source: Source) -> Simulation | None:
    """The streams, blocks and utilities of a backup."""
    if (text := backup_text(source)) is None:
        return None
    inputs, _, summary = text.partition("$_SUMMARY_FILE")
    results = read_results(summary.partition("\n$_")[0].partition("\n $_")[0])
    if summary and "STATUS" not in sole(results, "RUN-STATUS").records and results["BLOCK"]:
        raise InputError(f"{source.name}: this Aspen Plus backup is cut short: its results have no end. {SAVE_AGAIN}")
    saved = saved_streams(results)
    units = Units(source.name, results, [part for stream in saved for part in stream.substreams.values()])
    model = property_model(inputs)
    streams = {s.name: s for stream in saved if (s := material_stream(stream, units, results, model))}
    if not results["BLOCK"] or all(stream.enthalpy_flow is None for stream in streams.values()):
        stated = results["BLOCK"] and any(set(s.words("RES_STR")) - {"*"} for s in results["STREAM"].values())
        fault = "has stream results in a layout that is not known" if stated else "was saved with no results"
        raise InputError(f"{source.name}: this Aspen Plus backup {fault}. {SAVE_AGAIN}")
    plant = Plant(units, streams)
    disabled = {name.strip('"') for names in _DISABLED.findall(inputs) for name in names.split()}
    for name in disabled:
        plant.move(plant.inlets(name), plant.outlets(name), None)
        results["BLOCK"].pop(name, None)
    plant.findings += _status(results) + _gaps(inputs, results, disabled, plant)
    blocks = _blocks(results, plant)
    utilities = stated_utilities(results, inputs, plant)
    return Simulation(
        "Aspen Plus backup",
        tuple(stream for stream in plant.streams.values() if stream.source or stream.destination),
        blocks,
        findings=(*plant.findings, *default_u(list(blocks))),
        utilities=utilities,
        components=components(results),
    )


def _blocks(results: Results, plant: Plant) -> tuple[Block, ...]:
    pseudo = detach_copies(results["BLOCK"], plant)
    blocks = [
        block
        for name in sorted(plant.ports)
        if plant.inlets(name) or plant.outlets(name)
        for block in _block(results["BLOCK"].get(name) or Subject(name), plant)
    ]
    blocks = without_repeats(blocks, pseudo, plant)
    hottest = {name: [s.temperature for s in plant.outlets(name) if s.temperature is not None] for name in plant.ports}
    outlets = {name: max(temperatures) for name, temperatures in hottest.items() if temperatures}
    heat = joined_at_boundary(heat_streams(results, plant.units), blocks, plant)
    return linked(blocks, heat, outlets, plant.findings)


def _block(saved: Subject, plant: Plant) -> list[Block]:
    name, kind, balance = saved.name, TYPES.get(saved.model, "node"), plant.balance(saved.name)
    if saved.model in ("HEATX", "MHEATX"):
        return (two_stream if saved.model == "HEATX" else multi_stream)(saved, plant)
    if saved.model == "MCOMPR":
        return [staged_compressor(saved, plant)]
    if kind == "column":
        return [column(saved, plant)]
    if kind in ("pump", "compressor"):
        return [Block(name, kind, 0.0, work=balance.heat_added)]
    if saved.model in ("PIPE", "PIPELINE"):
        return [Block(name, kind, 0.0, loss=-unexplained(balance) or None)]
    if saved.model not in TYPES:
        return [_unknown(saved, plant)]
    if kind not in ("heater", "reactor", "separator"):
        return [Block(name, kind, 0.0)]
    block = Block(name, kind, utility=saved.word("376", "FLWUTL"))
    stated = plant.heat(saved, "1", *_DUTY_RECORDS)
    if kind == "reactor" and stated and (cooled := with_coolant(block, stated, plant)):
        return cooled
    duty = confirmed_duty(name, stated, balance, plant)
    return [replace(block, type="cooler" if kind == "heater" and (duty or 0) < 0 else kind, duty=duty)]


def _unknown(saved: Subject, plant: Plant) -> Block:
    """A model never met is taken for a vessel."""
    balance = plant.balance(saved.name)
    closes = math.isclose(mass_flow(balance.inlets), mass_flow(balance.outlets), rel_tol=1e-3)
    if duty := unexplained(balance) if closes else 0.0:
        other = Override(leave_out=[f"{saved.name}:duty"])
        message = say(
            "Pinchline does not know the model of block {saved.name}. The {heat:,.1f kW} that its streams {verb} are "
            "counted as heat. If they are work or a loss, write {other.advice}.",
            saved=saved,
            heat=abs(duty),
            verb="gain" if duty > 0 else "lose",
            other=other,
        )
        plant.findings.append(Finding("block_type", saved.name, message, serious=True, otherwise=other))
    return Block(saved.name, "node", duty)


def _status(results: Results) -> list[Finding]:
    run = sole(results, "RUN-STATUS")
    failed = [
        name
        for kind in ("BLOCK", "CONVERGENCE", "DESIGN-SPEC", "CALCULATOR")
        for name, subject in results[kind].items()
        if subject.words("BLKSTAT")[:1] == [_BLOCK_FAILED]
    ]
    status = (run.words("STATUS") or [""])[0]
    if failed or status not in (_CLEAN, _WARNED) or "with errors" in " ".join(run.words("ERRTXT")):
        outcome, serious = f"errors in {listed(failed, _MOST_NAMED)}" if failed else "errors", True
    elif status == _WARNED:
        outcome, serious = "warnings", False
    else:
        return []
    message = (
        f"Aspen Plus ended this run with {outcome}, so its results may not balance. "
        "See Results Summary, Run Status, correct the simulation, run it and save it again."
    )
    return [Finding("not_calculated", Topic("simulation"), message, serious=serious)]


def _gaps(inputs: str, results: Results, disabled: set[str], plant: Plant) -> list[Finding]:
    """Blocks that are drawn, and streams that blocks name, for which nothing could be read."""
    solved = {name.rpartition(".")[2] for name in (*results["BLOCK"], *disabled)}
    drawn = {name.rpartition(".")[2] for name, model in _DRAWN.findall(inputs) if model != "HIERARCHY"}
    piped = {
        full
        for block in results["BLOCK"].values()
        for end in ("IN", "OUT")
        for name, kind in zip(block.counted(f"BLK{end}"), block.counted(f"TYP{end}"), strict=False)
        if kind == "MATERIAL" and name not in plant.streams and (full := beside(block.name, name)) not in plant.streams
    }
    missing = {
        "blocks": drawn - solved,
        "streams": piped | {s.name for s in plant.streams.values() if s.mass_flow and s.enthalpy_flow is None},
    }
    return [
        Finding(
            "missing_results",
            min(names),
            f"The backup has no results that could be confirmed for these {part}, so any heating or cooling of "
            f"theirs may be left out: {listed(sorted(names), _MOST_NAMED)}. {SAVE_AGAIN}",
            serious=True,
            otherwise=UncountedHeat(),
        )
        for part, names in missing.items()
        if names
    ]
