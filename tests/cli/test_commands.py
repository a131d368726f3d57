import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from reference import case_path

from pinchline.cli.run import default_folder


def test_run_gives_the_answer_and_verify_its_three_statuses(command):
    shutil.copytree(case_path("crude-unit"), "data/raw/crude-unit")
    status, output, errors = command("run", "data/raw/crude-unit")
    out = Path("data/processed/crude-unit").absolute()
    assert (status, errors) == (0, "")
    assert "6,855 kW now, target 4,790 ± 84 kW" in output
    assert "C3 (1,030 kW), E2 (760 kW), F1 (275 kW)" in output
    assert output.splitlines()[-1] == f"Report: {out / 'report.html'}"
    assert command("verify", out)[0] == 0
    (out / "report.html").unlink()
    assert command("verify", out)[0] == 1
    assert command("verify", "data")[0] == 2


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["run", "[bold]nowhere"], "[bold]nowhere"),
        (["run", case_path("four-stream"), "--out", "out", "--until", "lunch"], "lunch"),
        (["run", case_path("four-stream"), "--out", "out", "--dtmin", "5 kg"], "kg"),
        (["run", case_path("four-stream"), "--out", "file/out"], "file"),
        (["example", "nothing"], "crude-unit"),
    ],
)
def test_unusable_input_gets_a_message_and_status_2(command, arguments, named):
    Path("file").touch()
    status, output, errors = command(*arguments)
    assert (status, output) == (2, "")
    assert named in errors
    assert os.listdir() == ["file"]


def test_example_keeps_an_edited_copy(command):
    assert command("example", "four-stream", "--out", "try")[0] == 0
    Path("try/case/streams.csv").write_text("mine", encoding="utf-8")
    assert command("example", "four-stream", "--out", "try")[0] == 2
    assert Path("try/case/streams.csv").read_text(encoding="utf-8") == "mine"


def test_default_folders_are_outside_the_case(tmp_path, monkeypatch):
    (tmp_path / "plant.csv").touch()
    monkeypatch.chdir(tmp_path)
    assert default_folder(Path("plant.csv")) == tmp_path / "plant-results"
    assert default_folder(Path(".")) == tmp_path.with_name(f"{tmp_path.name}-results")
    assert default_folder(Path("data/raw/unit.v2")) == tmp_path / "data" / "processed" / "unit.v2"


def test_any_process_and_any_console_give_the_same_bytes(tmp_path):
    written = []
    for seed, encoding in enumerate(["ascii", "cp1252"], start=1):
        out = tmp_path / f"Δ{seed}"
        environment = os.environ | {"PYTHONHASHSEED": str(seed), "PYTHONIOENCODING": encoding}
        arguments = [sys.executable, "-m", "pinchline", "run", case_path("crude-unit"), "--out", out]
        done = subprocess.run(arguments, env=environment, cwd=tmp_path, capture_output=True)
        assert (done.returncode, done.stderr) == (0, b"")
        written.append({path.relative_to(out): path.read_bytes() for path in out.rglob("*.*")})
    assert Path("results.json") in written[0]
    assert written[0] == written[1]


@pytest.mark.parametrize("form", ["flowsheet", "streams"])
@pytest.mark.parametrize("place", [["start"], ["start", "--workbook"], ["start.xlsx"]])
def test_a_starter_case_is_valid_runs_and_imports(command, form, place):
    assert command("init", *place, "--form", form)[0] == 0
    before = sorted(Path().rglob("*"))
    status, output, _ = command("check", place[0])
    assert (status, "Warning" in output, sorted(Path().rglob("*"))) == (0, False, before)
    assert command("init", *place, "--form", form)[0] == 2
    assert command("import", place[0], "--out", "copy")[0] == 0
    for case in (place[0], "copy"):
        # The feed needs 2600 kW, and the product has 2500 kW that is all hot enough to give.
        assert re.search(r"1,600 kW now, target 100\b", command("run", case, "--until", "network")[1])


def test_check_refuses_a_faulty_case(command):
    Path("table.csv").write_text("name,Ts [C],Tt [C],CP [kW/K]\nA,100,50,x\n", encoding="utf-8")
    status, _, errors = command("check", "table.csv")
    assert (status, "row 2" in errors) == (2, True)


@pytest.mark.parametrize(("kind", "message"), [("pump", "nothing to audit"), ("heater", "No target can be set")])
def test_the_summary_says_why_there_are_no_targets(command, kind, message):
    Path("case").mkdir()
    Path("case/flowsheet.csv").write_text(
        "stream,from,to,flow [kg/s],T [C],cp [kJ/kgK]\na,,U,1,20,2\nb,U,,?,?,\n", encoding="utf-8"
    )
    Path("case/equipment.csv").write_text(f"name,type\nU,{kind}\n", encoding="utf-8")
    status, output, _ = command("run", "case", "--until", "network")
    assert (status, output.count(message), "Process streams" in output) == (0, 1, False)


def test_check_follows_the_units_of_the_case(command):
    shutil.copytree(case_path("four-stream"), "case")
    Path("case/case.toml").write_text('format = 1\n[report]\nunits = "us"\n', encoding="utf-8")
    status, output, _ = command("check", "case")
    assert status == 0
    assert "dTmin       18 °F" in output
    assert "so 18 °F was used" in output
