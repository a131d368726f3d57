"""`pinchline run` with its search and report, as a whole process, and the projects that it finds."""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from timing import Figure, against_imports, report

ROOT = Path(__file__).resolve().parents[1]
# The most time, the repeats, and the least net saving for some numbers of changes.
CASES = {
    "crude-unit": (2.5, 7, {1: 99_790}),
    "preheat-train": (20, 1, {1: 670_000, 2: 770_000}),
    "five-stream-network": (20, 1, {2: 1_950_000}),
    "refinery": (10, 3, {2: 1_675_000, 3: 2_210_000}),
    "hundred-exchangers": (40, 1, {0: 13_606_000, 1: 14_367_000, 2: 14_805_000, 3: 15_019_000}),
}


def figures(out: Path) -> Iterator[Figure]:
    for name, (most, repeats, floors) in CASES.items():
        case = next(path for path in (ROOT / "data" / "raw" / name, ROOT / "tests" / "cases" / name) if path.is_dir())
        ratio, megabytes = against_imports("-m", "pinchline", "run", case, "--out", out / name, repeats=repeats)
        yield Figure(f"{name}: run over imports", ratio, most, "x")
        yield Figure(f"{name}: memory", megabytes, 1000, "MB")
        options = json.loads((out / name / "results.json").read_bytes())["retrofit"]["options"]
        for count in sorted({len(option["changes"]) for option in options}):
            own = [option for option in options if len(option["changes"]) == count]
            net, heating = max(one["net_per_year"] for one in own), min(one["hot_utility_kW"] for one in own)
            print(f"  {count} changes: {net:,.0f} a year net at best, and {heating:,.1f} kW of heating at least")
            if count in floors:
                yield Figure(f"{name}: net saving with {count} changes", net / 1000, floors[count] / 1000, "k", True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(report(figures(Path(folder))))
