"""Aspen Plus backups: simulated ones with known answers, and real ones where they are present."""

import io
import json
import random
import re
import zipfile
from contextlib import suppress
from functools import cache

import pytest
from ht import LMTD, F_LMTD_Fakheri
from pytest import approx
from reference import EXPORTS, needs_exports
from simulated_backup import UNITS, Backup

import pinchline
from pinchline import InputError
from pinchline.extract.files.source import Source
from pinchline.extract.simulators.aspen import stream_summary
from pinchline.extract.simulators.aspen.backup import archive
from pinchline.extract.simulators.aspen.backup.flowsheet import read


def exchanger(backup, mean=None, direction="COUNTERCURRENT", area=None):
    """Cools 2 kg/s from 200 to 140 °C, and heats 3 kg/s from 80 to 120 °C: 480 kW."""
    mean = mean or LMTD(200, 140, 80, 120)
    for name, source, destination, flow, temperature in [
        ("A", "*", "X", 2, 200),
        ("B", "X", "*", 2, 140),
        ("C", "*", "X", 3, 80),
        ("D", "X", "*", 3, 120),
    ]:
        backup.stream(name, source, destination, flow, temperature, 4 * flow * temperature)
    needed = 480 / 0.5 / mean
    results = [(944, 13, 480), (945, 1, area or needed), (950, 16, 0.5), (955, 31, mean), (1069, None, direction)]
    backup.block("HEATX", "X", "HTX_RES", results)
    backup.block("HEATX", "X", "DET-RES1", [(946, 1, 20)])
    backup.block("HEATX", "X", "HTX_STRM", [(162, None, "A"), (163, None, "B"), (167, None, "C"), (168, None, "D")])


def column(backup, reboiler=900):
    backup.stream("FEED", "*", "T", 2, 90, 1000)
    backup.stream("TOP", "T", "*", 1, 60, 400)
    backup.stream("BASE", "T", "*", 1, 130, 750)
    backup.block("RADFRAC", "T", "RES_D", [(8, 13, -800), (7, 13, reboiler)])
    backup.block("RADFRAC", "T", "RAD_PRO2", [(31, 22, [60, 65, 100, 125, 130]), (62, 13, [-800, 0, 50, 0, 900])], "#5")
    backup.block("RADFRAC", "T", "CRUTL", [(1209, None, "STEAM")])


def plant(units="SI", status=8):
    backup = Backup(units, status)
    backup.heater("COOL", 150, 100)
    backup.heater("WARM", 20, 70)
    backup.heat_stream("Q", "COOL", "WARM", 200)
    backup.heater("AREA.FIRE", 30, 130, flow=2)
    exchanger(backup)
    column(backup)
    usage = [(767, 40, 2000), (182, 22, 180), (1021, 22, 179), (771, 10, 0.45), (772, 119, 0.005)]
    backup.record("UTILITY STEAM USAGE", usage)
    return backup


def simulated(backup):
    return read(Source("plant.bkp", backup if isinstance(backup, bytes) else backup.data()))


def blocks(simulation):
    return {block.name: block for block in simulation.blocks}


def serious(simulation):
    return [(finding.kind, finding.item) for finding in simulation.findings if finding.serious]


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return data.getvalue()


@pytest.mark.parametrize("units", UNITS)
def test_a_plant_is_the_same_in_any_units(units):
    simulation = simulated(plant(units))
    found, feed = blocks(simulation), next(s for s in simulation.streams if s.name == "AREA.FIRE-IN")
    assert (feed.mass_flow, feed.temperature, feed.pressure, feed.enthalpy_flow) == approx((2, 30, 2000, -29760))
    assert (feed.destination, feed.composition) == ("AREA.FIRE", {"WATER": approx(1)})
    assert found["AREA.FIRE"].duty == approx(800)
    assert (found["COOL"].type, found["COOL"].link, found["WARM"].link) == ("cooler", "Q", "Q")
    unit = found["X"]
    assert (unit.duty, unit.area, unit.u) == approx((480, 20, 0.5))
    assert (unit.hot_side, unit.cold_side, unit.arrangement) == (("A", "B"), ("C", "D"), "counter-current")
    assert {x.name: (x.duty, x.inlet_temperature, x.outlet_temperature) for x in found["T"].loads} == {
        "T:condenser": approx((-800, 65, 60)),
        "T:reboiler": approx((900, 125, 130)),
        "T:stage 3": approx((50, 100, 100)),
    }
    (steam,) = simulation.utilities
    assert steam.hot and steam.price == approx(18 / 900)  # 18 an hour for 900 kW
    assert not serious(simulation)


@pytest.mark.parametrize(("basis", "value"), [("8101 *2 <11>", 1 / 18.01528), ("8004 *2", 1), ("8002 *2", 1)])
def test_a_composition_is_read_on_any_basis(basis, value):
    backup = Backup()
    backup.heater("H", 20, 70)
    stated = f"LIQUID {backup.value(value, 11 if '<' in basis else None)}".encode()
    data = re.sub(rb"LIQUID\s+\S+\s+<1>", stated, backup.data()).replace(b"8103 *2 <10>", basis.encode())
    assert [stream.composition for stream in simulated(data).streams] == [{"WATER": approx(1)}] * 2


@pytest.mark.parametrize("name", ["plant.bkp", "plant.apwz"])
def test_a_backup_runs_with_no_export_step(tmp_path, name):
    data = plant().data()
    (tmp_path / name).write_bytes(data if name.endswith("bkp") else zipped({"p.apw": b"\0", "p.bkp.backup": data}))
    network = pinchline.run(tmp_path / name, until="network").results["network"]
    assert (network["hot_utility_kW"], network["cold_utility_kW"]) == approx((800 + 900 + 50, 800))
    assert network["heat_recovery_kW"] == approx(200 + 480)


@pytest.mark.parametrize("shells", [1, 2])
def test_shells_are_found_from_the_corrected_mean_difference(shells):
    exchanger(backup := Backup(), LMTD(200, 140, 80, 120) * F_LMTD_Fakheri(200, 140, 80, 120, shells), "MULTIPASS")
    assert blocks(simulated(backup))["X"].shells == shells


def test_an_area_that_does_not_give_the_duty_is_not_used():
    exchanger(backup := Backup(), area=99)
    simulation = simulated(backup)
    assert blocks(simulation)["X"].area is None
    assert [finding.kind for finding in simulation.findings] == ["unconfirmed_area"]


def test_a_duty_that_its_streams_contradict_is_serious():
    backup = Backup()
    backup.heater("H", 20, 70, stated=2000)
    column(backup, reboiler=600)
    simulation = simulated(backup)
    assert serious(simulation) == [("imbalance", "H"), ("imbalance", "T")]
    assert blocks(simulation)["H"].duty == approx(200)
    assert blocks(simulation)["T"].loads[-1].duty == approx(300)


def test_a_multi_stream_exchanger_and_a_staged_compressor():
    backup = Backup()
    for name, source, destination, temperature, heat in [
        ("H1", "*", "M", 100, 400),
        ("H2", "M", "*", 50, 200),
        ("C1", "*", "M", 20, 80),
        ("C2", "M", "K", 70, 280),
        ("OUT", "K", "*", 40, 160),
    ]:
        backup.stream(name, source, destination, 1, temperature, heat)
    backup.block("MHEATX", "M", "MHTX_RES", [(181, None, ["H2", "C2"]), (1, 13, [-200, 200])], "H1 C1")
    backup.block("MCOMPR", "K", "MCMP_PRF", [(31, 22, [150, 120])], "#2")
    backup.block("MCOMPR", "K", "COOL_PRF", [(143, 22, [45, 40]), (1, 13, [-420, -320])], "#2")
    found = blocks(simulated(backup))
    assert [(found[name].duty, found[name].link) for name in ("M:H1", "M:C1")] == [(-200, "M"), (200, "M")]
    assert [(x.inlet_temperature, x.outlet_temperature) for x in found["K"].loads] == [
        approx((150, 45)),
        approx((120, 40)),
    ]
    assert found["K"].work == approx(620)


def test_a_condenser_drawn_again_on_a_pseudo_stream_counts_once():
    column(backup := Backup())
    backup.stream("COPY", "T", "E", 2, 65, 1600)
    backup.stream("LIQUID", "E", "*", 2, 60, 800)
    backup.block("HEATER", "E", "RES_Q", [(1, 13, -800)])
    backup.block("RADFRAC", "T", "OUT_PORT", [(236, None, ["1", "2", "7"])], "#3")
    backup.records = [record.replace('"7"', "7") for record in backup.records]
    backup.records.append("DSET BLOCK RADFRAC T BLKOUT @BLKOUT (3 TOP BASE COPY)")
    simulation = simulated(backup)
    assert list(blocks(simulation)) == ["T"]
    assert not serious(simulation)


@pytest.mark.parametrize(("end", "joined"), [(70, True), (71, False)])
def test_loose_heat_streams_that_cancel_are_one_heat(end, joined):
    backup = Backup()
    backup.heater("BURNER", 150, 100)
    backup.heater("COIL", 20, end)
    backup.heat_stream("GIVEN", "BURNER", "*", 200)
    backup.heat_stream("NEEDED", "COIL", "*", -4 * (end - 20))
    assert [block.link for block in simulated(backup).blocks] == ["GIVEN" if joined else None] * 2


@pytest.mark.parametrize(("status", "grave"), [(9, True), (10, False)])
def test_a_run_with_errors_or_warnings_says_so(status, grave):
    (finding,) = [x for x in simulated(plant(status=status)).findings if x.kind == "not_calculated"]
    assert finding.serious is grave


def test_a_block_with_no_results_is_serious_unless_it_is_deactivated():
    backup = plant()
    backup.inputs.append("\\ BLOCK BLKID = LOST BLKTYPE = HEATER \\")
    assert serious(simulated(backup)) == [("missing_results", "LOST")]
    backup.inputs.append("? DISABLE ? \\ BLOCK LIST = ( LOST ) \\")
    assert not serious(simulated(backup))


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda data: data.partition(b"$_SUMMARY")[0], "saved with no results"),
        (lambda data: data[: len(data) * 3 // 4], "cut short"),
        (lambda data: data.replace(b"%EACH %ALL", b"%ALL"), "layout that is not known"),
        (lambda data: data.replace(b"(8103 *2 <10> )", b"(#999999999)"), "layout that is not known"),
        (lambda data: data.replace(b"<9>", b"<4>").replace(b"<92>", b"<14>"), "contradict"),
        (lambda data: data.replace(b"<9>", b"<96>"), "nothing in it confirms its unit of enthalpy flow"),
        (lambda data: data.replace(b"<4>", b"<77>"), "unit of temperature"),
        (lambda data: data.replace(b"<4>", b"<2>"), "boiling points"),
        (lambda data: zipped({"p.apw": b"\0"}), "no backup"),
        (lambda data: zipped({"p.bkp": b""}), "empty or damaged"),
        (lambda data: zipped({"p.bkp": data, "q.bkp": data}), "2 Aspen Plus backups"),
    ],
)
def test_what_cannot_be_confirmed_is_refused(damage, words):
    with pytest.raises(InputError, match=f"plant.bkp: .*{words}"):
        simulated(damage(plant("rare").data()))


def test_a_backup_saved_again_as_utf_16_is_the_same():
    assert simulated(plant().data().decode().encode("utf-16")) == simulated(plant())


def test_the_limit_on_unpacking_holds(monkeypatch):
    monkeypatch.setattr(archive, "LARGEST_FILE", 1000)
    with pytest.raises(InputError, match="when unpacked"):
        simulated(zipped({"p.bkp": plant().data()}))


def test_a_damaged_backup_is_read_or_refused():
    rng, outcomes = random.Random(14), set()
    words = re.split(rb"(\s+)", plant().data())
    scraps = [b"", b"*", b"(", b")", b"&", b'"', b"0.D0", b"-1.D0", b"NaN", b"1D400", b"1D-320", b"<0>", b"#0", b"\xff"]
    for trial in range(400):
        changed = list(words)
        for _ in range(rng.randint(1, 8)):
            changed[2 * rng.randrange(len(words) // 2)] = rng.choice(rng.choice([scraps, words]))
        data = b"".join(changed)
        if trial % 10 == 0:
            data = bytearray(zipped({"p.bkp": data}))
            data[rng.randrange(len(data))] = rng.randrange(256)
        outcome = "refused"
        with suppress(InputError):
            outcome = type(simulated(bytes(data))).__name__
        outcomes.add(outcome)
    assert {"refused", "Simulation"} <= outcomes


@cache
def real(name):
    return read(Source(name, (EXPORTS / "aspen_plus" / name).read_bytes()))


REAL = [
    "acetaldehyde.apwz",
    "air_separation.bkp",
    "combined_cycle.bkp",
    "cumene.bkp",
    "flash.bkp",
    "methane_to_ethylene.bkp",
    "power_plant_english.bkp",
]


@needs_exports
@pytest.mark.parametrize("name", REAL)
def test_a_real_backup_gives_its_samples_and_every_duty_is_confirmed(name):
    expected = json.loads((EXPORTS / "whole-plant.json").read_text(encoding="utf-8"))[f"aspen_plus/{name}"]
    streams = {stream.name: stream for stream in real(name).streams}
    for stream, sample in expected["samples"].items():
        assert streams[stream].temperature == approx(sample["temperature_C"], abs=1e-3)
        assert streams[stream].mass_flow == approx(sample["mass_flow_kg_s"], rel=1e-5)
    for block, duty in expected.get("duties_kW", {}).items():
        assert blocks(real(name))[block].duty == approx(duty, rel=1e-5)
    assert all(sum(s.composition.values()) == approx(1, abs=1e-5) for s in streams.values() if s.mass_flow)
    # One heat of reaction there is typed into a heat stream, and belongs to no block.
    assert serious(real(name)) == ([("unplaced_heat", "R1.HOR")] if name.startswith("methane") else [])


@needs_exports
@pytest.mark.parametrize("name", REAL)
def test_the_ledger_holds_each_duty_of_a_real_backup(name):
    ledger = pinchline.run(EXPORTS / "aspen_plus" / name, until="streams").results["ledger"]
    found = real(name).blocks
    stated = [(block.name, heat) for block in found for heat in (block.duty, block.work)]
    stated += [(load.name.removesuffix(":duty"), load.duty) for block in found for load in block.loads]
    stated = [(unit, abs(heat)) for unit, heat in stated if heat and abs(heat) > 0.1]
    rows = {
        unit: [abs(row["duty_kW"] or 0) for row in ledger if unit in (row["unit"], row["unit"].rpartition(":")[0])]
        for unit, _ in stated
    }
    own = {unit: sum(abs(row["duty_kW"] or 0) for row in ledger if row["unit"] == unit) for unit in rows}
    assert stated
    assert [
        (unit, heat, rows[unit])
        for unit, heat in stated
        if approx(heat, rel=0.011) not in [*rows[unit], sum(rows[unit]), own[unit]]
    ] == []


@needs_exports
def test_a_real_backup_with_no_results_says_so():
    with pytest.raises(InputError, match=r"no results\. Run the simulation"):
        real("no_results.bkp")


@needs_exports
def test_a_reactor_passes_its_heat_to_its_coolant():
    found = blocks(real("cumene.bkp"))
    assert (found["RT1"].duty, found["RT1:BFW"].duty) == approx((-932.98, 932.98), abs=0.01)
    assert found["RT1"].link == found["RT1:BFW"].link == "RT1"


@needs_exports
def test_a_backup_agrees_with_the_workbook_of_its_study():
    """The workbook holds an earlier run, numbered otherwise. The feed is the stream that the two share."""
    path = EXPORTS / "aspen_plus/methane_to_ethylene_workbook.xlsx"
    simulations = real("methane_to_ethylene.bkp"), stream_summary.read(Source(path.name, path.read_bytes()))
    ours, theirs = (next(s for s in simulation.streams if s.name == "1-CH4") for simulation in simulations)
    for quantity in ("mass_flow", "temperature", "pressure", "enthalpy_flow"):
        assert getattr(ours, quantity) == approx(getattr(theirs, quantity), rel=1e-3)


@pytest.mark.parametrize(("typed", "heating"), [(110, 0), (400, 100)])
def test_a_typed_heat_of_reaction_is_that_of_the_reactor_after_the_coil(tmp_path, typed, heating):
    """A burner at 150 °C fires a coil of 520 kW and, if the typed heat is about its 100 kW, a reactor as hot."""
    backup = Backup()
    backup.stream("FUEL", "*", "BURNER", 1, 20, 0)
    backup.stream("FLUE", "BURNER", "*", 1, 150, -520 - typed)
    backup.block("RGIBBS", "BURNER", "RES_Q", [(1, 13, -520 - typed)])
    backup.stream("FEED", "*", "COIL", 1, 0, 0)
    backup.stream("WARM", "COIL", "R1", 1, 130, 520)
    backup.stream("MADE", "R1", "*", 1, 150, 620)
    backup.block("HEATER", "COIL", "RES_Q", [(1, 13, 520)])
    backup.block("RYIELD", "R1", "RES_Q", [(1, 13, 100)])
    backup.heat_stream("GIVEN", "BURNER", "*", 520 + typed)
    backup.heat_stream("RADIANT", "COIL", "SUM", -520)
    backup.heat_stream("REACTION", "*", "SUM", -typed)
    backup.heat_stream("NEEDED", "SUM", "*", -520 - typed)
    (tmp_path / "furnace.bkp").write_bytes(backup.data())
    results = pinchline.run(tmp_path / "furnace.bkp", until="network").results
    assert results["network"]["hot_utility_kW"] == approx(heating)
    assert results["network"]["cold_utility_kW"] == approx(typed - 100 + heating)
    kinds = {finding["kind"] for finding in results["findings"] if finding["serious"]}
    assert "unplaced_heat" in kinds
    assert "left_out" not in kinds
