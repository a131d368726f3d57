"""A simulation has no meters, and its streams are spoken of by their units."""

import html
import io
import re
import zipfile
from dataclasses import replace

import pytest
from dwsim_files import flowsheet, saved, stream
from reference import EXPORTS, needs_exports
from typer.testing import CliRunner

import pinchline
from pinchline.cli.main import app

OF_METERS = re.compile(r"\bmeter|\breadings?\b|gross|instrument|chi.squ|χ|reconcil|measur", re.I)


def text_of(markup):
    markup = re.sub(r"<(script|style)>.*?</\1>", "", markup, flags=re.S)
    return " ".join(html.unescape(re.sub("<[^>]+>", "", markup)).split())


def all_that_is_said(study):
    files = replace(study, until=None).files()
    cells = zipfile.ZipFile(io.BytesIO(files["results.xlsx"])).read("xl/sharedStrings.xml").decode()
    messages = [finding["message"] for finding in study.results["findings"]]
    page = text_of(files["report.html"].decode())
    return " ".join([page, re.sub("<[^>]+>", " ", cells), *messages, str(study.summary())])


def plant(folder, faulty):
    """A feed that is heated, and a product that is cooled. The faults are an idle heater and a crossed exchanger."""
    objects = [
        *(stream(f"MSTR-00{n}", t, flow=20) for n, t in enumerate((20, 20, 200, 220, 40), 1)),
        saved("P-101", "Pump", ["MSTR-001"], ["MSTR-002"], DeltaQ=0),
        saved("H-1", "Heater", ["MSTR-002"], ["MSTR-003"], DeltaQ=7200),
        saved("R-1", "Reactor_Conversion", ["MSTR-003"], ["MSTR-004"], DeltaQ=0),
        saved("C-1", "Cooler", ["MSTR-004"], ["MSTR-005"], DeltaQ=7200),
    ]
    if faulty:
        objects += [stream(name, t) for name, t in dict(a=100, b=30, c=50, d=120, e=25, f=25).items()]
        objects += [saved("E-9", "HeatExchanger", "ac", "bd", Q=280), saved("H-9", "Heater", "e", "f", DeltaQ=0)]
    (folder / "plant.dwxml").write_bytes(flowsheet(*objects))
    (folder / "plant.toml").write_text("[retrofit]\nmax_changes = 1\neffort = 0.1\n", encoding="utf-8")
    return folder / "plant.dwxml"


@pytest.mark.parametrize("imported", [False, True])
def test_nothing_is_said_of_meters(tmp_path, imported):
    source = plant(tmp_path, faulty=True)
    if imported:
        assert CliRunner().invoke(app, ["import", str(source), "--out", str(tmp_path / "case")]).exit_code == 0
        source = tmp_path / "case"
    said = all_that_is_said(pinchline.run(source, until="network"))
    assert "thermodynamically impossible" in said
    assert "It has no duty" in said
    assert "The values are the simulator's" in said
    assert OF_METERS.findall(said) == []


@needs_exports
@pytest.mark.parametrize(
    "name", ["aspen_plus/flash.bkp", "hysys/combustor_material_streams.csv", "other/energy_analyzer_exchangers.xlsx"]
)
def test_nor_for_other_simulators(name):
    assert OF_METERS.findall(all_that_is_said(pinchline.run(EXPORTS / name, until="network"))) == []


def test_a_project_names_streams_by_their_units_and_the_results_keep_their_names(tmp_path):
    study = pinchline.run(plant(tmp_path, faulty=False))
    page = study.files()["report.html"].decode()
    match = "to heat the feed from P-101 to the reactor R-1 with the effluent from the reactor R-1 to C-1"
    answer = text_of(re.search('<section id="answer">.*?</section>', page, re.S)[0])
    for said in (answer, str(study.summary())):
        assert match in said
        assert "MSTR" not in said
        assert "Assumed" not in said
    assert "MSTR-002 is the feed from P-101 to the reactor R-1" in text_of(page)
    assert "−273" not in text_of(page)
    assert OF_METERS.findall(all_that_is_said(study)) == []
    changes = [change for option in study.results["retrofit"]["options"] for change in option["changes"]]
    assert ("MSTR-004", "MSTR-002") in [(change["hot"], change["cold"]) for change in changes]


def test_a_lone_export_is_told_where_its_settings_go_and_that_works(tmp_path):
    source = plant(tmp_path, faulty=False)
    source.with_suffix(".toml").unlink()
    advice = re.search('with (source = ".*?") at its top', all_that_is_said(pinchline.run(source, until="network")))
    (tmp_path / "case.toml").write_text(f'{advice[1]}\ndtmin = "17 K"\n', encoding="utf-8")
    again = pinchline.run(source, until="network")
    assert again.results["targets"]["dtmin_K"] == 17
    assert "There is no case.toml" not in all_that_is_said(again)


@needs_exports
def test_a_saving_that_rests_on_one_doubt_says_so_in_the_same_breath():
    said = all_that_is_said(pinchline.run(EXPORTS / "dwsim" / "glycol.dwxmz", until="network"))
    assert "Most of that rests on one doubt, about PFR-004: the other way, there is no saving." in said
