"""`pinchline design` as a whole process: the least cost of four published problems, and the units of a large one.

Each is timed with nothing compiled, as on its first use.
"""

import json
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from timing import Figure, against_imports, report

TESTS = Path(__file__).resolve().parents[1] / "tests"
# The most that it may cost a year, the best published cost that is known here, and the most time over the imports'.
GOALS = {
    "design-four-stream": (155_000, 154_854, None),
    "design-aromatics": (2_930_000, 2_905_807, 50),
    "design-twenty-stream": (1_731_000, 1_713_637, 100),
    "design-thirty-nine-stream": (1_940_000, None, 200),
}


def designed(case: Path, out: Path) -> tuple[dict[str, Any], float, float]:
    """The results, the time over that of the imports, and the megabytes."""
    os.environ["NUMBA_CACHE_DIR"] = str(out / f"compiled-for-{case.name}")
    ratio, megabytes = against_imports("-m", "pinchline", "design", case, "--out", out / case.name)
    return json.loads((out / case.name / "results.json").read_bytes()), ratio, megabytes


def figures(out: Path) -> Iterator[Figure]:
    for name, (most, published, slowest) in GOALS.items():
        results, ratio, megabytes = designed(TESTS / "cases" / name, out)
        best = min(results["design"]["networks"], key=lambda one: one["total_annual_cost"])
        beside = f"; {published:,} is published" if published else ""
        print(f"  {best['total_annual_cost']:,.0f} a year with {best['units']} units{beside}")
        yield Figure(f"{name}: total annual cost", best["total_annual_cost"] / 1000, most / 1000, "k")
        if slowest:
            yield Figure(f"{name}: design over imports", ratio, slowest, "x")
        yield Figure(f"{name}: memory", megabytes, 1000, "MB")
    results, ratio, megabytes = designed(TESTS / "faults" / "retrofit" / "hundred-streams", out)
    (first, *_, best), target = results["design"]["networks"], results["targets"]["min_units_mer"]
    print(f"  {best['total_annual_cost']:,.0f} a year, in {ratio:.0f} times the imports")
    yield Figure("hundred-streams: units at maximum recovery", first["units"], int(1.1 * target))
    yield Figure("hundred-streams: units at least cost", best["units"], target)
    yield Figure("hundred-streams: memory", megabytes, 1000, "MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(report(figures(Path(folder))))
