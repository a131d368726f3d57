"""The flowsheet as drawn: where its units stand, and where each pipe begins and ends."""

import random
import re
from xml.etree import ElementTree

import networkx as nx
import pytest
from flowsheets import Plant

import pinchline
from pinchline.pipeline.analysis import analyse
from pinchline.reports.balance.topic import view
from pinchline.reports.display import Display

SVG = "{http://www.w3.org/2000/svg}"
TWO_TRAINS = [
    "Fresh,,Mixer,2",
    "a,Mixer,E1:cold,3",
    "b,E1:cold,Reactor,3",
    "c,Reactor,E1:hot,3",
    "d,E1:hot,Washer,3",
    "Wash water,,Washer,9",
    "Waste water,Washer,,9",
    "e,Washer,Tower,3",
    "f,Tower,Pump,1",
    "Recycle,Pump,Mixer,1",
    "Product,Tower,,2",
    "Gas,,Drum,1",
    "g,Drum,Drier,1",
    "Dry gas,Drier,,1",
]


def drawn(analysis):
    """Each unit's x, each pipe's first and last x, and the dashed pipes."""
    root = ElementTree.fromstring(view(analysis, Display()).figure.svg)
    units, pipes, dashed = {}, {}, set()
    for group in root.findall(f"{SVG}g"):
        if name := group.get("data-unit"):
            units[name] = float(re.search(r"\(([\d.]+)", group.find(f"{SVG}g").get("transform"))[1])
        elif name := group.get("data-pipe"):
            line, arrow = group.findall(f"{SVG}path")
            pipes[name] = [float(re.match(r"M([\d.]+)", one.get("d"))[1]) for one in (line, arrow)]
            dashed |= {name} if line.get("stroke-dasharray") else set()
    return units, pipes, dashed


def of_rows(folder, rows):
    (folder / "flowsheet.csv").write_text("\n".join(["stream,from,to,mass flow [kg/s]", *rows]), encoding="utf-8")
    return drawn(pinchline.run(folder, until="balance").analysis)


@pytest.mark.parametrize("seed", range(4))
def test_two_trains_with_a_recycle_run_from_their_feeds_in_any_order_of_rows(tmp_path, seed):
    nodes = "".join(f"{name},node\n" for name in ("Mixer", "Reactor", "Washer", "Tower", "Pump", "Drum", "Drier"))
    (tmp_path / "equipment.csv").write_text(f"name,type\nE1,exchanger\n{nodes}", encoding="utf-8")
    units, pipes, dashed = of_rows(tmp_path, random.Random(seed).sample(TWO_TRAINS, len(TWO_TRAINS)))
    train = ["Mixer", "E1", "Reactor", "Washer", "Tower", "Pump"]
    assert sorted(train, key=units.get) == train
    assert len({units[name] for name in train}) == len(train)
    assert units["Drum"] < units["Drier"]
    assert pipes["Fresh"][0] == pipes["Wash water"][0] == pipes["Gas"][0] < min(units.values())
    assert pipes["Product"][1] > units["Tower"]
    assert dashed == {"Recycle"}


def test_a_closed_loop_starts_at_its_pump(tmp_path):
    (tmp_path / "equipment.csv").write_text("name,type\nP,pump\nA,node\nB,node\n", encoding="utf-8")
    units, _, dashed = of_rows(tmp_path, ["a,A,B,1", "b,B,P,1", "c,P,A,1"])
    assert sorted(units, key=units.get) == ["P", "A", "B"]
    assert dashed == {"b"}


@pytest.mark.parametrize("seed", range(6))
def test_only_a_recycle_or_a_pipe_back_to_an_exchanger_runs_leftward(seed):
    case = Plant.grown(seed, pipes=40).case()
    units, pipes, dashed = drawn(analyse(case, "balance"))
    inner = [pipe for pipe in case.flowsheet.pipes if pipe.source and pipe.destination]
    joins = nx.DiGraph([(pipe.source.unit, pipe.destination.unit) for pipe in inner])
    exchangers = [unit.name for unit in case.flowsheet.equipment if unit.type == "exchanger" and unit.name in joins]
    loops = [loop for loop in nx.strongly_connected_components(joins) if loop & {*exchangers}]
    for pipe in case.flowsheet.pipes:
        start, end = pipes[pipe.name]
        ends = [port for port in (pipe.source, pipe.destination) if port]
        if len(ends) < 2 or not (pipe.name in dashed or any({port.unit for port in ends} <= loop for loop in loops)):
            assert start < end
        if pipe.source is None and pipe.destination and pipe.destination.side != "hot":
            assert start < min(units.values())
        if pipe.name in dashed:
            assert end < start
