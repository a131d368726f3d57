import json
import socket
import sys
from pathlib import Path

import pytest
from small_plants import killed_once, small_plants, south_always_dies

import pinchline
from pinchline.reports.audit.outcome import Outcome
from pinchline.runs.audit import cluster as many_cluster
from pinchline.runs.audit.many_plants import audit_plant, audit_plants, worst_status
from pinchline.runs.audit.plant_jobs import many_jobs, one_job

OUTPUTS = ["report.html", "findings.json", "exchangers.csv", "periods.csv", "cleaning.csv"]


@pytest.fixture
def command(command):
    return lambda line: command(*line.split())


def set_limit(case):
    with (case / "case.toml").open("a", encoding="utf-8") as settings:
        settings.write('\n[audit.limits]\nexcess = "1 kW"\n')


def outputs(history):
    return {name: (history / name).read_bytes() for name in OUTPUTS}


def test_the_three_statuses_and_a_period_taken_out(command, tmp_path):
    (case,) = small_plants(tmp_path, ["north"])
    line = "audit north --readings north/readings.csv --history history"
    status, text, errors = command(line)
    first = outputs(Path("history"))
    assert (status, errors) == (0, "")
    assert "3 added" in text
    assert "\x1b" not in text
    assert len(text.splitlines()) < 20
    assert "0 added, 0 corrected, 0 calculated" in command(line)[1]
    assert outputs(Path("history")) == first

    assert command("period history 2025-01-02 --out day")[0] == 0
    truth = json.loads(Path("source/plant-year/truth.json").read_bytes())["hot_utility_kW"]["2025-01-02"]
    assert pinchline.run("day", until="network").results["network"]["hot_utility_kW"] == pytest.approx(truth, rel=0.02)
    assert command("period history 2031-01-01 --out never")[0] == 2

    set_limit(case)
    status, text, _ = command(line)
    assert status == 3
    assert text.splitlines()[0].endswith("1 limit breached")
    status, text, errors = command("audit north --readings absent.csv --history history")
    assert (status, text) == (2, "")
    assert "absent.csv" in errors


def test_the_function_gives_what_the_files_hold(tmp_path):
    (case,) = small_plants(tmp_path, ["north"])
    set_limit(case)
    result = pinchline.audit(case, case / "readings.csv", tmp_path / "history")
    assert [breach["limit"] for breach in json.loads(json.dumps(result.breaches))] == ["excess"]
    assert result.breaches[0]["message"] in result.summary
    assert result.findings == json.loads(result.report.with_name("findings.json").read_bytes())
    assert result.tables["periods"]["time"].dt.day.tolist() == [1, 2, 3]
    assert result.tables["exchangers"]["U [kW/(m2 K)]"].tolist() == pytest.approx([0.25] * 21, rel=0.1)
    with pytest.raises(pinchline.InputError, match="readings: a DataFrame"):
        pinchline.audit(case, result.tables["periods"], tmp_path / "history")


def test_a_plant_that_fails_stops_no_other(command, tmp_path):
    north, _, south = small_plants(tmp_path, ["north", "east#1", "south"])
    set_limit(north)
    (south / "readings.csv").unlink()
    status, text, errors = command("audit south north east#1 --readings readings.csv --history site --jobs 2")
    assert status == 2
    assert text.startswith("3 plants: 1 with a limit breached, 1 not audited")
    assert "[south] Not audited" in errors
    index = Path("site/index.html").read_text(encoding="utf-8")
    assert index.index("not audited") < index.index('"north/report.html"') < index.index('"east%231/report.html"')
    assert one_job(north, "readings.csv", Path("site")).history == tmp_path / "site" / "north"


def test_an_index_of_the_users_is_kept(command, tmp_path):
    Path("index.html").write_text("Mine", encoding="utf-8")
    status, _, errors = command("audit a b --readings {name}.csv --history .")
    assert (status, Path("index.html").read_text(encoding="utf-8")) == (2, "Mine")
    assert "did not write" in errors


def test_how_plants_find_their_readings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ["a/log.csv", "b.1/x", "logs/A.csv", "logs/b.1/may.csv", "part/a.csv", "all.csv", "a/x", "x"]:
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).touch()

    def found(readings, cases=("a", "b.1"), shared=False):
        jobs = many_jobs(list(map(Path, cases)), readings, Path("site"), shared)
        return [None if job.fault else job.readings.relative_to(tmp_path).as_posix() for job in jobs]

    assert found("log.csv") == ["a/log.csv", "b.1/log.csv"]
    assert found("logs") == ["logs/A.csv", "logs/b.1"]
    assert found("part") == ["part/a.csv", None]
    assert found("{case}/{name}.csv") == ["a/a.csv", "b.1/b.1.csv"]
    assert found("all.csv", shared=True) == ["all.csv", "all.csv"]
    for readings, words in [("all.csv", "--shared-readings"), ("x", "both here"), ("absent", "no such")]:
        with pytest.raises(pinchline.InputError, match=words):
            found(readings)
    with pytest.raises(pinchline.InputError, match="of its own"):
        found("logs", ["a", "other/A"])


@pytest.mark.parametrize(("statuses", "worst"), [([0, 0], 0), ([0, 3], 3), ([3, 2, 0], 2), ([2, 1, 3], 1)])
def test_the_worst_status(statuses, worst):
    assert worst_status([Outcome("", status, "") for status in statuses]) == worst


def test_a_killed_process_fails_its_own_plant_alone(tmp_path):
    jobs = many_jobs([tmp_path / "south", tmp_path / "north"], "{case}/log.csv", tmp_path)
    assert [one.status for one in audit_plants(jobs, 1, work=south_always_dies)] == [1, 0]


def test_dask_missing(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, errors = command("audit a b --readings {name}.csv --history site --scheduler unused")
    assert status == 2
    assert "pinchline[dask]" in errors


def test_a_scheduler_that_cannot_be_reached(command, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(many_cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        status, _, errors = command(f"audit a b --readings {{name}}.csv --history site --scheduler {address}")
    assert status == 2
    assert f"{address}: no Dask scheduler" in errors


def test_a_cluster_that_loses_a_worker_equals_the_serial_run(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    cases = small_plants(tmp_path, ["north", "south", "east"])
    set_limit(cases[0])
    serial = [audit_plant(job) for job in many_jobs(cases, "{case}/readings.csv", tmp_path / "serial")]
    jobs = many_jobs(cases, "{case}/readings.csv", tmp_path / "cluster")
    with distributed.LocalCluster(
        n_workers=0,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=tmp_path,
    ) as cluster:
        with monkeypatch.context() as patch:
            patch.setattr(many_cluster, "WORKER_SECONDS", 0.5)
            (idle,) = audit_plants(jobs[:1], scheduler=cluster.scheduler_address)
        assert (idle.status, "no worker" in idle.text) == (2, True)
        cluster.scale(2)
        outcomes = audit_plants(jobs, scheduler=cluster.scheduler_address, work=killed_once)
    assert (tmp_path / "killed").exists()
    assert [one.status for one in outcomes] == [3, 0, 0]
    assert [one.present for one in outcomes] == [one.present for one in serial]
    for case in cases:
        assert outputs(tmp_path / "cluster" / case.name) == outputs(tmp_path / "serial" / case.name)
