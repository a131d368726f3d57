import json
import shutil

import pytest
from reference import case_path
from typer.testing import CliRunner

import pinchline
from pinchline.cli.main import app
from pinchline.pipeline.design import stage
from pinchline.runs.verify import verify_folder

HEADINGS = "name,supply temperature [°C],target temperature [°C],CP [kW/K]"
# Worked by hand at dTmin 10 K: 20 kW of heating, and 65 kW at 20 K.
STREAMS = ["<b>1,20,135,2", "2,170,60,3", "3,80,140,4", "4,150,30,1.5"]
UTILITIES = "name,type,supply temperature [°C],target temperature [°C],price [USD/(kW yr)]\n"
LEVELS = UTILITIES + "HP,hot,250,250,120\nLP,hot,105,105,50\nWater,cold,10,15,10\n"
LAW = "[economics]\nnew_exchanger = { fixed = 2000, per_area = 70, exponent = 1 }\n[design]\neffort = 0.05\n"


def write(folder, rows=STREAMS, headings=HEADINGS, settings="", utilities=None):
    folder.mkdir()
    (folder / "streams.csv").write_text("\n".join([headings, *rows]), encoding="utf-8")
    (folder / "case.toml").write_text(f'dtmin = "10 K"\n{settings}', encoding="utf-8")
    if utilities:
        (folder / "utilities.csv").write_text(utilities, encoding="utf-8")
    return folder


def hurried(name, folder):
    shutil.copytree(case_path(name), folder)
    with (folder / "case.toml").open("a", encoding="utf-8") as settings:
        settings.write("\n[design]\neffort = 0.05\n")
    return folder


CASES = {
    "four-stream": lambda folder: case_path("four-stream"),
    "crude-unit": lambda folder: hurried("crude-unit", folder),
    "latent": lambda folder: case_path("low-temperature-distillation"),
    "lone table": lambda folder: write(folder) / "streams.csv",
    "only cold": lambda folder: write(folder, STREAMS[::2]),
    "contributions": lambda folder: write(
        folder,
        [f"{row},{k}" for row, k in zip(STREAMS, (2, 12, "", 7), strict=True)],
        HEADINGS + ",dT contribution [K]",
    ),
    "soft": lambda folder: write(folder, settings='[streams]\nsoft = { "4" = "25 °C" }\n'),
    "levels": lambda folder: write(folder, settings=LAW, utilities=LEVELS),
}


@pytest.mark.parametrize("name", CASES)
def test_each_network_runs_as_a_case_with_the_same_figures(name, tmp_path):
    study = pinchline.design(CASES[name](tmp_path / "case"), tmp_path / "out")
    assert study.results == json.loads((tmp_path / "out" / "results.json").read_bytes())
    networks, target = study.results["design"]["networks"], study.results["targets"]["hot_utility_kW"]
    assert networks[0]["hot_utility_kW"] == pytest.approx(target, rel=1e-3)
    assert sum(one["best"] for one in networks) == 1
    for one in networks:
        folder = tmp_path / "out" / one["case"]
        again = pinchline.run(folder, until="network").results
        assert again["targets"]["hot_utility_kW"] == pytest.approx(target, rel=1e-3)
        for key in ("hot_utility_kW", "cold_utility_kW"):
            assert again["network"][key] == pytest.approx(one[key], rel=1e-6, abs=1e-6)
        assert len((folder / "exchangers.csv").read_text("utf-8").splitlines()) == one["units"] + 1


def test_the_command_writes_beside_the_results_of_run_and_verifies(tmp_path):
    case = write(tmp_path / "data")
    done = CliRunner().invoke(app, ["design", str(case), "--dtmin", "20"])
    assert done.exit_code == 0 and "65.0 kW of heating" in done.output
    out = tmp_path / "data-design"
    page = (out / "report.html").read_text("utf-8")
    assert "keeps the CP rule" in page and "new_exchanger" in page
    assert "<b>1" not in page and "optimal" not in page
    assert verify_folder(out) == []
    shutil.rmtree(out / "networks" / "maximum-recovery")
    assert "Output networks/maximum-recovery/streams.csv is missing." in verify_folder(out)


def test_an_interruption_keeps_what_was_found(tmp_path, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(stage, "evolve", interrupt)
        results = pinchline.design(write(tmp_path / "case"), tmp_path / "out").results
    assert [one["hot_utility_kW"] for one in results["design"]["networks"]] == [pytest.approx(20)]
    assert results["findings"][0]["kind"] == "search_interrupted"
    assert "interrupted" in verify_folder(tmp_path / "out")[0]


def test_a_mass_balance_is_refused(tmp_path):
    with pytest.raises(pinchline.InputError, match="Add temperatures"):
        pinchline.design(case_path("steam-metering"), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_total_on_an_assumed_price_is_called_indicative_everywhere(tmp_path):
    utilities = LEVELS.replace("Water,cold,10,15,10", "Water,cold,10,15,")
    study = pinchline.design(write(tmp_path / "case", settings=LAW, utilities=utilities), tmp_path / "out")
    found = study.results["design"]
    assert [one["name"] for one in found["assumed_prices"]] == ["Water"]
    assert all(one["total_annual_cost"] is None for one in found["networks"])
    assert all(one["indicative"]["capital"] == pytest.approx(one["capital"]) for one in found["networks"])
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "on an assumed price" in page and "An indicative total takes Water at" in page
    assert "add utilities with prices" not in page
    assert "indicative total annual cost" in (tmp_path / "out/tables/design-networks.csv").read_text("utf-8")


def test_the_report_opens_with_the_cheapest_network_whichever_that_is(tmp_path):
    # Gas that cools to 60 °C cannot heat a stream from 80 °C in one unit, so the search must buy dear steam for it.
    utilities = UTILITIES + "Gas,hot,600,60,20\nHP,hot,250,250,500\n"
    rows = ["A,20,60,10", "B,80,140,10"]
    results = pinchline.design(write(tmp_path / "case", rows, settings=LAW, utilities=utilities)).results
    networks = results["design"]["networks"]
    best = next(one for one in networks if one["best"])
    assert best["total_annual_cost"] == min(one["total_annual_cost"] for one in networks)
    assert best["kind"] != "least_cost" == networks[-1]["kind"]
    assert "least_cost_outdone" in {one["kind"] for one in results["findings"]}
