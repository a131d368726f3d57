"""The retrofit search at its default effort against eight times that, on twenty simulated plants."""

import sys
import tempfile
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from timing import Figure, report

import pinchline
from pinchline.model.settings.sections import Settings
from pinchline.runs.cases.case_files import case_files
from pinchline.runs.cases.network_case import network_case
from pinchline.runs.output.user_files import write_case

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
plants, simulated = import_module("plants"), import_module("simulated_retrofits")
TANGLED = 12
"""Plants of four to nine streams, matched at random, with nested splits. Half have latent heat, and a third curves."""
FEATURES = (
    {"splits"},
    {"pumps"},
    {"films"},
    {"shells", "1-2"},
    {"segments", "sized utilities", "fouled"},
    {"flow exponent", "splits"},
    {"cross-flow", "co-current", "stated F"},
    {"pumps", "segments", "splits"},
)
"""Those of the other plants, which have four or five streams."""


def write_plant(folder: Path, seed: int, effort: float) -> Path:
    features = FEATURES[seed - TANGLED] if seed >= TANGLED else set()
    if features:
        folder.mkdir()
        tables = (*simulated.simulated_plant(seed, features), simulated.UTILITIES)
        for name, rows in zip(("streams", "exchangers", "utilities"), tables, strict=True):
            simulated.write_table(folder / f"{name}.csv", rows)
    else:
        shapes = {"curved": seed % 3 == 0, "latent": seed % 2 == 0, "contributions": False}
        network = plants.random_network(seed, 4 + seed // 2, approach=10.0, **shapes)
        write_case(folder, case_files(network_case(network, Settings())))
    settings = simulated.SETTINGS.format(costs=simulated.COSTS, changes=3, effort=effort)
    (folder / "case.toml").write_text(settings + "shells = true\n" * ("shells" in features))
    return folder


def best_net(case: Path) -> float:
    return max((one["net_per_year"] for one in pinchline.run(case).results["retrofit"]["options"]), default=0.0)


def figures(folder: Path) -> Iterator[Figure]:
    for seed in range(TANGLED + len(FEATURES)):
        usual, long = (best_net(write_plant(folder / f"{seed}-{effort}", seed, effort)) for effort in (1, 8))
        short = 100 * (1 - usual / long) if long > 0 else 0.0
        yield Figure(f"plant {seed}: {usual:,.0f} a year, short of effort 8 by", round(short, 2), 2, "%")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        sys.exit(report(figures(Path(temporary))))
