"""Which files make up a case, with a stand-in reader for the export."""

import pytest

from pinchline.extract.case.settings_keys import sheet_settings
from pinchline.extract.files.grids import Grid
from pinchline.extract.loading.case_path import load_case
from pinchline.extract.simulators import formats
from pinchline.extract.simulators.simulation import Block, MaterialStream, Simulation
from pinchline.model.findings import Finding, InputError

UTILITIES = "name,type,supply temperature [°C]\nSteam,hot,200\n"


@pytest.fixture
def export(tmp_path, monkeypatch):
    def read(source):
        if source.data != b"a simulation":
            return None
        streams = (MaterialStream("in", None, "B1", 1, 20, 0), MaterialStream("out", "B1", None, 1, 70, 100))
        return Simulation("toy", streams, (Block("B1", "heater", 100),), findings=(Finding("guess", "B1", "A guess."),))

    monkeypatch.setattr(formats, "READERS", (read,))
    (tmp_path / "plant.xyz").write_bytes(b"a simulation")
    (tmp_path / "utilities.csv").write_text(UTILITIES, encoding="utf-8")
    return tmp_path / "plant.xyz"


@pytest.mark.parametrize(
    ("file", "source", "by_folder"),
    [("case.toml", True, False), ("case.toml", True, True), ("case.toml", False, True), ("plant.toml", False, False),
     ("plant.toml", False, True)],
)  # fmt: skip
def test_settings_and_utilities_go_with_an_export(export, file, source, by_folder):
    text = 'source = "plant.xyz"\n' * source + 'dtmin = 7\n[flowsheet]\ntypes = {B1 = "compressor"}\n'
    (export.parent / file).write_text(text, encoding="utf-8")
    case = load_case(export.parent if by_folder else export)
    assert (case.name, case.settings.dtmin, case.settings.reconcile.as_given) == ("plant", 7, True)
    assert [unit.type for unit in case.flowsheet.equipment] == ["compressor"]
    assert [utility.name for utility in case.utilities] == ["Steam"]
    assert {path.name for path in case.sources} == {"plant.xyz", file, "utilities.csv"}
    assert [finding.kind for finding in case.findings] == ["guess"]


def test_settings_for_something_else_are_reported_and_not_applied(export):
    (export.parent / "case.toml").write_text("dtmin = 7\nnot even toml", encoding="utf-8")
    case = load_case(export)
    assert (case.settings.dtmin, list(case.sources)) == (10, [export])
    assert {"case.toml", "dtmin"} <= {finding.item for finding in case.findings if finding.serious}


def test_a_folder_must_leave_no_doubt_about_its_export(export):
    (export.parent / "other.xyz").write_bytes(export.read_bytes())
    with pytest.raises(InputError, match="more than one export"):
        load_case(export.parent)
    (export.parent / "case.toml").write_text('source = "plant.xy"', encoding="utf-8")
    with pytest.raises(InputError, match='Did you mean "plant'):
        load_case(export.parent)


@pytest.mark.parametrize(
    ("text", "message"),
    [("Dear colleague,\nhello\n", "DWSIM"), ("time,TI1\n" + "2024-01-01 00:00,3\n" * 9, "historian log")],
)
def test_a_file_that_is_no_case_is_explained(text, message, tmp_path):
    (tmp_path / "file.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        load_case(tmp_path / "file.csv")


def test_a_newer_format_is_the_only_fault_named(tmp_path):
    (tmp_path / "case.toml").write_text("format = 2\nnew_key = 1", encoding="utf-8")
    with pytest.raises(InputError, match="Upgrade") as caught:
        load_case(tmp_path)
    assert len(caught.value.faults) == 1


def test_names_survive_a_case_sheet():
    rows = [
        ["Flowsheet.Types.B 3.a", "pump"],
        ["flowsheet.pairs.E1:hot", 1.0, "Out", "# a comment"],
        ["streams.leave out", 'Purge, "a, b"'],
        ["streams.soft.Flue Gas", 120.0, "°C"],
    ]
    settings = sheet_settings(Grid("case", rows))
    assert (settings.flowsheet.types, settings.flowsheet.pairs) == ({"B 3.a": "pump"}, {"E1:hot": ("1", "Out")})
    assert (settings.streams.leave_out, settings.streams.soft) == (("Purge", "a, b"), {"Flue Gas": 120})
