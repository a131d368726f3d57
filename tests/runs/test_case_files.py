import tomllib

import numpy as np
import pytest
from plants import random_network, stream
from reference import case_path

import pinchline
from pinchline.extract.case.settings_file import parse_settings, parse_toml
from pinchline.extract.case.settings_keys import settings_values
from pinchline.extract.loading.case_path import load_case
from pinchline.extract.simulators.simulation import CaseTables
from pinchline.model.findings import Finding, InputError
from pinchline.model.settings.sections import Settings, Uncertainty
from pinchline.pipeline.analysis import analyse
from pinchline.pipeline.streams.model import Network
from pinchline.runs.cases.case_files import case_files, toml_text
from pinchline.runs.cases.imported_case import imported_case
from pinchline.runs.cases.network_case import network_case
from pinchline.runs.output import user_files as new_files
from pinchline.runs.output.user_files import write_case


def stored(tables, folder):
    write_case(folder, case_files(tables))
    return load_case(folder)


def assert_same_network(found, wanted, tolerance=0.5):
    assert found.stream.keys() == wanted.stream.keys()
    for one in wanted.streams:
        other, curve = found.stream[one.name], one.curve.linearised(tolerance)
        assert (other.hot, other.route, other.soft) == (one.hot, one.route, one.soft)
        assert (other.h, other.dt_contribution) == pytest.approx((one.h, one.dt_contribution))
        assert other.curve.duty == pytest.approx(one.curve.duty, rel=1e-9)
        heat = np.linspace(0, curve.duty, 41)
        assert other.curve.temperature_at(heat) == pytest.approx(curve.temperature_at(heat), abs=1e-6)
    units = {unit.name: unit for unit in found.exchangers}
    assert units.keys() == wanted.duties.keys()
    for unit in wanted.exchangers:
        other = units[unit.name]
        assert (other.hot, other.cold, other.duty, other.area) == pytest.approx(
            (unit.hot, unit.cold, unit.duty, unit.area)
        )


@pytest.mark.parametrize("seed", range(12))
def test_a_simulated_network_reads_back(seed, tmp_path):
    network = random_network(seed)
    found = analyse(stored(network_case(network, Settings()), tmp_path / "case"), "streams").extraction.network
    assert_same_network(found, network)
    assert found.utilities == network.utilities


@pytest.mark.parametrize("name", ["crude-unit", "preheat-train", "refinery", "four-stream", "five-stream-network"])
def test_a_reference_network_reads_back(name, tmp_path):
    first = analyse(load_case(case_path(name)), "targets")
    second = analyse(stored(network_case(first.extraction.network, first.case.settings), tmp_path / "case"), "targets")
    assert_same_network(second.extraction.network, first.extraction.network)
    assert second.targets.hot_utility == pytest.approx(first.targets.hot_utility, rel=2e-3)
    assert second.case.settings.economics == first.case.settings.economics


def test_the_headings_are_those_of_the_preheat_train():
    analysis = analyse(load_case(case_path("preheat-train")), "streams")
    files = case_files(network_case(analysis.extraction.network, analysis.case.settings))
    for name in ("streams.csv", "exchangers.csv", "utilities.csv"):
        wanted = (case_path("preheat-train") / name).read_text(encoding="utf-8").splitlines()[0]
        assert files[name].decode("utf-8-sig").splitlines()[0].startswith(wanted)


def test_a_soft_stream_keeps_its_limit(tmp_path):
    case = load_case(case_path("preheat-train"))
    settings = parse_settings({"streams": {"soft": {"H2": "80 °C", "H3": ""}}}, "case.toml")
    plain = network_case(analyse(case, "streams").extraction.network, case.settings)
    soft = CaseTables("", plain.tables, tomllib.loads(toml_text(settings_values(settings))))
    first = analyse(stored(soft, tmp_path / "first"), "streams").extraction.network
    second = analyse(stored(network_case(first, settings), tmp_path / "second"), "streams").extraction.network
    assert first.stream["H2"].curve.target_temperature == 80
    assert_same_network(second, first)
    assert second.utilities == first.utilities


def test_names_and_notes_stay_text_and_read_back(tmp_path):
    names = ["=1+1", "'=2", "-5", "@a", "it's", 'a "b", c']
    network = Network(tuple(stream(name, 200, 100 - at, 2.0) for at, name in enumerate(names)))
    notes = tuple(Finding("guess", name, f"{name}; a; b; c; d; e; f;  g", at == 1) for at, name in enumerate(names[:4]))
    tables = network_case(network, Settings())
    case = stored(CaseTables("", tables.tables, tables.settings, notes), tmp_path / "case")
    assert [one.name for one in case.flowsheet.declared] == names
    assert case.findings[:4] == notes
    assert b"\n'=1+1," in (tmp_path / "case" / "streams.csv").read_bytes()


def test_settings_read_back_from_toml():
    values = {
        "name": 'A "plant"\\\n\x7f é',
        "dtmin": "1.234 K",
        "uncertainty": dict.fromkeys(Uncertainty.model_fields, 0) | {"mass_flow": "2 %", "duty": "3 MW"},
        "economics": {"interest": "7 %", "new_cooler": {"fixed": 1e22, "exponent": 0.8}, "added_area": {}},
        "reconcile": {"drop_suspects": False},
        "flowsheet": {"types": {"B 3.a": "pump"}, "pairs": {"E1:hot": ["In", "Out"]}},
        "streams": {"soft": {"Flue gas": "250 °F", "x": ""}, "leave_out": ["a"]},
        "retrofit": {"min_approach": "9 degF", "changes": [], "max_changes": 2},
    }
    settings = parse_settings(values, "case.toml")
    assert parse_toml(toml_text(settings_values(settings)), "case.toml") == settings
    assert toml_text(settings_values(Settings())) == ""
    everything = parse_settings(Settings().model_dump(exclude={"audit"}), "case.toml")
    assert parse_toml(toml_text(settings_values(everything)), "case.toml").model_dump() == Settings().model_dump()


@pytest.mark.parametrize(
    "name", ["crude-unit", "preheat-train", "swartz", "steam-metering", "stream-tables/refinery.csv"]
)
def test_an_imported_case_gives_the_same_results(name, tmp_path):
    imported = imported_case(case_path(name))
    write_case(tmp_path / "copy", case_files(imported.tables, imported.guide))
    assert (
        pinchline.run(tmp_path / "copy", until="network").results
        == pinchline.run(case_path(name), until="network").results
    )


@pytest.mark.parametrize("exists", [False, True])
def test_a_failed_write_leaves_nothing(exists, tmp_path, monkeypatch):
    folder = tmp_path if exists else tmp_path / "case"
    replace = new_files.os.replace

    def full(source, destination):
        if destination.name == "b":
            raise OSError(28, "No space left on device")
        replace(source, destination)

    monkeypatch.setattr(new_files.os, "replace", full)
    with pytest.raises(OSError):
        write_case(folder, {"a": b"1", "b" if exists else "missing/b": b"2"})
    assert list(tmp_path.iterdir()) == []


def test_a_case_is_not_mixed_with_another(tmp_path):
    (tmp_path / "Streams.xlsx").write_bytes(b"mine")
    with pytest.raises(InputError, match="already there"):
        write_case(tmp_path, {"flowsheet.csv": b""})
    assert [path.name for path in tmp_path.iterdir()] == ["Streams.xlsx"]
