"""Each guess is worked out the other way. The figures here are found by hand."""

import csv
import re

import pytest

import pinchline
from pinchline.extract.case.notes import notes_table
from pinchline.extract.loading.case_path import load_case
from pinchline.model.alternatives import OtherShape, Override, UncountedHeat
from pinchline.model.findings import Finding
from pinchline.model.messages import say
from pinchline.pipeline import analysis
from pinchline.pipeline.doubts import stage, trials
from pinchline.reports.study_page import render_report

PIPES = "stream,from,to,mass flow [kg/s],temperature [°C],enthalpy flow [kW]\n"
SETTINGS = 'dtmin = 10\n[reconcile]\nas_given = true\n[uncertainty]\ntemperature = "0 K"\nmass_flow = "0 %"\n'
WARM = (150, 50)
"""With 10 kW/K from 150 to 50 °C, and 10 kW/K from 100 to 200 °C, 400 kW can be recovered."""
TEPID = (90, 40)
"""Too cool for the cold stream: the plant is at its target."""


def plant(folder, *findings, hot=WARM, settings="", pipes="", units=""):
    """A cooler and a heater of 1,000 kW each."""
    folder.mkdir(exist_ok=True)
    rows = f"A,,C,1,{hot[0]},1000\nB,C,,1,{hot[1]},0\nF,,H,1,100,0\nG,H,,1,200,1000\n{pipes}"
    (folder / "flowsheet.csv").write_text(PIPES + rows, encoding="utf-8")
    (folder / "equipment.csv").write_text(f"name,type\nC,cooler\nH,heater\n{units}", encoding="utf-8")
    (folder / "case.toml").write_text(SETTINGS + settings, encoding="utf-8")
    with (folder / "notes.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(notes_table(findings))
    return folder


def guess(way, item="X", serious=False):
    return Finding("guess", item, f"{item} is a guess.", serious, way)


def guesses(folder):
    return [one for one in pinchline.run(folder, until="targets").results["findings"] if one["kind"] == "guess"]


def first_screen(folder):
    page = render_report(pinchline.run(folder, until="network").analysis).html
    section = page[page.index('id="answer"') :].split("</section>")[0]
    return " ".join(re.sub(r"<[^>]+>", "", section).replace("&#39;", "'").replace("&#34;", '"').split())


@pytest.mark.parametrize(
    ("way", "figures", "serious"),
    [
        # heating, cooling, hot target, cold target. As read: 1000, 1000, 600, 600.
        (UncountedHeat(-500, 250, 250), (1000, 1500, 100, 600), True),
        (UncountedHeat(300, 20, 30), (1300, 1000, 600, 300), True),
        (UncountedHeat(300), (1300, 1000, 600, 300), True),
        (UncountedHeat(-19, 250, 250), (1000, 1019, 581, 600), False),
        (UncountedHeat(-21, 250, 250), (1000, 1021, 579, 600), True),
        (OtherShape("H", "F"), (1000, 1000, 1000, 1000), True),
        (Override(leave_out=["C"]), (1000, 0, 1000, 0), True),
        (Override(types={"H": "compressor"}), (0, 1000, 0, 1000), True),
    ],
)
def test_the_figures_the_other_way(tmp_path, way, figures, serious):
    (found,) = guesses(plant(tmp_path, guess(way, serious=not serious)))
    assert list(found["as_read"].values()) == pytest.approx([1000, 1000, 600, 600, 400])
    assert list(found["otherwise"].values()) == pytest.approx([*figures, figures[0] - figures[2]])
    assert found["serious"] is serious


def test_a_shape_far_from_the_pinch_is_small_and_one_that_helps_is_found(tmp_path):
    (far,) = guesses(plant(tmp_path, guess(OtherShape("C", "A"), serious=True), hot=TEPID))
    assert not far["serious"] and "no figure would move" in far["message"]
    # All 1,000 kW at 190 °C heat the cold stream to 180 °C; at 170 °C, to 160 °C. As read, to 180 °C too.
    (near,) = guesses(plant(tmp_path, guess(OtherShape("C", "A")), hot=(190, 170)))
    assert (near["as_read"]["hot_target_kW"], near["otherwise"]["hot_target_kW"]) == pytest.approx((200, 400))


def test_a_saving_of_nothing_is_not_upset_by_a_trifle(tmp_path):
    found = guesses(plant(tmp_path, *(guess(UncountedHeat(-q, 250, 250), f"Q{q}") for q in (1, 30)), hot=TEPID))
    assert [(one["item"], one["serious"]) for one in found] == [("Q30", True), ("Q1", False)]


def test_small_heats_are_serious_together(tmp_path):
    folder = plant(tmp_path, *(guess(UncountedHeat(-15, 250, 250), f"Q{n}") for n in range(4)))
    serious = [one for one in pinchline.run(folder, until="targets").results["findings"] if one["serious"]]
    assert [(one["kind"], one["otherwise"]["saving_kW"]) for one in serious] == [("left_out_together", 460)]


def test_the_largest_come_first_with_both_figures_and_the_cure(tmp_path):
    small = guess(UncountedHeat(-2, 250, 250), "Trifle", serious=True)
    heat = guess(UncountedHeat(-500, 250, 250, cure=say("Place it in {settings}.")), "Q")
    folder = plant(tmp_path, small, heat, guess(Override(leave_out=["C"])))
    wanted = [
        "The heat of C is counted as utility, open to recovery. "
        "If C is left out, today's cooling would be 0 kW, not 1,000 kW, and the saving 0 kW, not 400 kW. If so, "
        'write leave_out = ["C"] under [streams] in case.toml.',
        "Q: 500 kW is left out. If it counts, today's cooling would be 1,500 kW, not 1,000 kW, and the saving "
        "900 kW, not 400 kW. Place it in case.toml.",
    ]
    assert list(pinchline.run(folder, until="targets").summary().warnings) == wanted
    screen = first_screen(folder)
    assert " ".join(wanted) in screen and "Trifle" not in screen


@pytest.mark.parametrize(
    ("finding", "final"),
    [
        (guess(UncountedHeat(-1, 250, 250)), True),
        (guess(UncountedHeat(-500, 250, 250)), False),
        (guess(UncountedHeat()), False),
        (Finding("missing_duty", "K", "K has no duty.", True), False),
    ],
)
def test_nothing_is_called_final_beside_a_doubt(tmp_path, finding, final):
    screen = first_screen(plant(tmp_path, finding, hot=TEPID))
    assert ("already meets its target" in screen) is final
    assert ("can be recovered" in screen) is final
    assert ("doubts below could change that" in screen) is not final


@pytest.mark.parametrize(
    ("way", "settings"),
    [
        (Override(leave_out=["C"]), '[streams]\nleave_out = ["C"]'),
        (Override(leave_out=["C"]), '[streams]\nprocess = ["C"]'),
        (Override(types={"H": "compressor"}), '[flowsheet]\ntypes.H = "heater"'),
        (Override(types={"H": "compressor"}), '[streams]\nleave_out = ["H"]'),
        (UncountedHeat(5), '[flowsheet]\npairs.H = ["F", "G"]'),
    ],
)
def test_a_guess_that_the_settings_rule_on_goes_away(tmp_path, way, settings):
    assert guesses(plant(tmp_path, guess(way, "H")))
    assert not guesses(plant(tmp_path, guess(way, "H"), settings=settings))


def test_a_curve_goes_away_once_its_rows_are_the_users(tmp_path):
    folder = plant(tmp_path, guess(OtherShape("C", "A", ((50.0, 0.0), (150.0, 1000.0)))))
    straight = "stream,temperature [°C],enthalpy flow [kW]\nA,50,0\nA,150,1000\n"
    (folder / "curves.csv").write_text(straight, encoding="utf-8")
    assert guesses(folder)
    (folder / "curves.csv").write_text(straight + "A,120,900\n", encoding="utf-8")
    assert not guesses(folder)


def test_alternatives_survive_the_notes_and_a_spoilt_one_is_named(tmp_path):
    ways = [
        Override(types={'a "b"': "heater"}, pairs={"E:hot": ("1", "2")}, process=["x"]),
        UncountedHeat(-5.0, 20.0, None, True, say("See {settings} for {q:.0f kW}.", q=5)),
        OtherShape("C", "A"),
    ]
    assert load_case(plant(tmp_path, guess(ways))).findings[0] == guess(ways)
    notes = tmp_path / "notes.csv"
    good = notes.read_text(encoding="utf-8")
    for old, new in (("-5.0", "NaN"), ("-5.0", "[]"), ("process", "what"), ('""heater""', "3"), ("}}]", "")):
        notes.write_text(good.replace(old, new), encoding="utf-8")
        with pytest.raises(pinchline.InputError, match=r'notes\.csv, row 2, "otherwise"'):
            load_case(tmp_path)


def test_the_work_is_bounded_for_a_hundred_guesses_and_nil_for_none(tmp_path, monkeypatch):
    calls = []
    for name in ("reconcile", "extract_streams", "problem_table"):
        real = getattr(trials, name)
        monkeypatch.setattr(trials, name, lambda *args, name=name, real=real: calls.append(name) or real(*args))
    assert analysis.analyse(load_case(plant(tmp_path)), "targets").doubts is None and not calls
    numbers = range(1, 51)
    pipes = "".join(f"i{n},,U{n},1,20,0\no{n},U{n},,1,30,{n * n / 25}\n" for n in numbers)
    many = [guess(Override(types={f"U{n}": "pump"}), f"U{n}") for n in numbers]
    many += [guess(Override(leave_out=[f"i{n}"]), f"i{n}") for n in numbers]
    found = guesses(plant(tmp_path, *many, pipes=pipes, units="".join(f"U{n},heater\n" for n in numbers)))
    assert (calls.count("reconcile"), calls.count("extract_streams")) == (stage.MOST_BALANCES, stage.MOST_EXTRACTIONS)
    by_item = {one["item"]: one for one in found}
    assert "otherwise" in by_item["U50"] and not by_item["U1"]["serious"]
    assert by_item["U40"]["serious"] and "64.0 kW" in by_item["U40"]["message"]
