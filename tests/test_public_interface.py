"""What has been released keeps working. Add to `public-interface.txt`, and never take from it."""

import inspect
import re
from pathlib import Path
from typing import get_args, get_origin

import pandas as pd
import typer
from pydantic import BaseModel
from reference import ROOT, case_path
from small_plants import small_plants

import pinchline
from pinchline.cli.main import app
from pinchline.extract.tables import distillation_schemas, schemas
from pinchline.extract.tables.layout import Layout
from pinchline.model.settings.sections import Settings
from pinchline.runs.cleaning import run_cleaning
from pinchline.runs.rating import write_start

HERE = Path(__file__).parent
SIGNATURES = {
    "run": "case out=None until=None dtmin=None units=None",
    "design": "case out=None dtmin=None units=None",
    "rate": "case changed out=None units=None",
    "audit": "case readings history units=None",
    "target": "streams dtmin=10",
    "sweep": "streams dtmins",
}
FLAGS = {
    "run": "--out --dtmin --until --units",
    "design": "--out --dtmin --units",
    "rate": "--out --start --units",
    "audit": "--readings --history --shared-readings --jobs --scheduler --units",
    "period": "--out --modes",
    "clean": "--out --units",
    "import": "--out",
    "init": "--form --workbook",
    "check": "",
    "verify": "--case",
    "example": "--out",
}
MANUAL = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")


BY_NAME = ("/streams", "_kW", "_MWh", "/modes", "/cases", "/mains", "/zones", "/placement", "/pressure", "/machines")
FAULTS = HERE / "faults"


def key_paths(node, path):
    """The path of each value, with * for a user's name or a place in a list."""
    if isinstance(node, dict | list) and node:
        for key, child in node.items() if isinstance(node, dict) else (("*", child) for child in node):
            own = re.fullmatch(r"[a-z][a-z0-9]*|\w+_\w+|F", key) and not path.endswith(BY_NAME)
            yield from key_paths(child, f"{path}/{key if own or key in ('value', 'sigma', 'status') else '*'}")
    else:
        yield path


def small_runs(folder):
    """Each command's results, on cases that between them have every section."""
    write_start(case_path("crude-unit"), folder / "copy")
    write_start(dairy := FAULTS / "modes" / "dairy", folder / "dairy")
    yield "run", pinchline.run(case_path("crude-unit"))
    yield "run", pinchline.run(dairy)
    yield "run", pinchline.run(HERE / "cases" / "dwsim" / "chemsep.dwxml")
    for case in (
        ROOT / "data" / "raw" / "gas-oil-stripper",
        HERE / "cases" / "dwsim" / "reactor.dwxml",
        HERE / "cases" / "dwsim" / "evaporator.dwxml",
        *map(case_path, ("site-sun", "steam-heater", "swartz-all-readings", "low-temperature-distillation")),
    ):
        yield "run", pinchline.run(case, until="network")
    yield "design", pinchline.design(case_path("four-stream"))
    yield "design", pinchline.design(dairy)
    yield "rate", pinchline.rate(case_path("crude-unit"), folder / "copy")
    yield "rate", pinchline.rate(dairy, folder / "dairy")
    yield "clean", run_cleaning(case_path("cleaning-one"), None)


def written_now(folder):
    written, tables = set(), []
    for name, result in small_runs(folder):
        assert result.out is None
        own = {"design": result.results["design"]} if name == "design" else result.results
        written.update(key_paths(own, name))
        tables.append((name, result.tables))
    [plant] = small_plants(folder, ["plant"], days=2)
    with (plant / "case.toml").open("a", encoding="utf-8") as settings:
        settings.write('\n[audit.limits]\nexcess = "1 kW"\n')
    audited = pinchline.audit(plant, plant / "readings.csv", folder / "history")
    written.update(key_paths(audited.findings, "audit/findings"))
    return written | {
        f"{name}/tables/{stem}.csv/{re.sub('EUR', 'USD', heading)}"
        for name, frames in [*tables, ("audit", audited.tables)]
        for stem, frame in frames.items()
        for heading in frame
    }


def read_now():
    """Each setting, and each column of each table of a case."""

    def settings(model, path):
        for key, field in model.model_fields.items():
            yield f"{path}/{key}"
            for kind in (field.annotation, *get_args(field.annotation)):
                if isinstance(kind, type) and not get_origin(kind) and issubclass(kind, BaseModel):
                    yield from settings(kind, f"{path}/{key}")

    tables = [one for module in (schemas, distillation_schemas) for one in vars(module).values()]
    columns = {f"case/{one.name}/{column.key}" for one in tables if isinstance(one, Layout) for column in one.columns}
    return columns | set(settings(Settings, "settings"))


def pinned():
    """A line is a path, or `PATH: A | B` for several with one parent."""
    for line in (HERE / "public-interface.txt").read_text(encoding="utf-8").splitlines():
        parent, _, names = line.partition(": ")
        yield from [f"{parent}/{name}" for name in names.split(" | ")] if names else [line]


def test_the_public_names_are_these_and_the_manual_has_them():
    assert set(pinchline.__all__) == {*SIGNATURES, "InputError", "__version__"}
    assert pinchline.InputError("a", "b").faults[1] == "b"
    for name, pinned in SIGNATURES.items():
        parameters = inspect.signature(getattr(pinchline, name)).parameters.values()
        now = [one.name + ("" if one.default is one.empty else f"={one.default!r}") for one in parameters]
        assert now[: len(pinned.split())] == pinned.split()
        assert all("=" in one for one in now[len(pinned.split()) :])
        assert all(one.kind is one.POSITIONAL_OR_KEYWORD for one in list(parameters)[: len(pinned.split())])
        assert f"pinchline.{name}({', '.join(now)})" in MANUAL


def test_no_command_or_flag_is_lost_or_left_out_of_the_manual():
    commands = typer.main.get_command(app).commands
    assert set(FLAGS) == set(commands)
    for name, command in commands.items():
        flags = {flag for one in command.params for flag in one.opts if flag.startswith("--")}
        assert set(FLAGS[name].split()) == flags
        assert f"`pinchline {name} " in MANUAL
        assert [flag for flag in flags if flag not in MANUAL] == []


def test_no_key_table_column_or_setting_is_lost(tmp_path):
    now = written_now(tmp_path) | read_now()
    assert [key for key in pinned() if key not in now and not any(one.startswith(f"{key}/") for one in now)] == []


def test_a_new_setting_or_column_is_held_from_the_start():
    held = set(pinned())
    assert [key for key in read_now() - held if not any(one.startswith(f"{key}/") for one in held)] == []


def test_energy_targets_keep_their_attributes_and_show_briefly():
    headings = ["name", "supply temperature [°C]", "target temperature [°C]", "CP [kW/K]"]
    rows = [["1", 20, 135, 2], ["2", 170, 60, 3], ["3", 80, 140, 4], ["4", 150, 30, 1.5]]
    targets = pinchline.target(pd.DataFrame(rows, columns=headings))
    for name in ("hot_utility", "cold_utility", "heat_recovery", "pinch_shifted", "dtmin"):
        assert getattr(targets, name).units
    assert repr(targets) == "<EnergyTargets: hot utility 20.0 kW, cold utility 60.0 kW>"
    assert "85.0 °C" in targets._repr_html_()
