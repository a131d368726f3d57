"""Run the reference cases and rewrite the tables of docs/validation.md: python tests/validation.py"""

import gzip
import json
import re
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from reference import ROOT, case_path, expected, lookup, mismatches

import pinchline
from pinchline.runs.cleaning import run_cleaning

PAGE = ROOT / "docs" / "validation.md"
HEADLINES = {
    "cleaning/cost": "Best schedule, USD",
    "site/hot_utility_kW": "Heating through mains, kW",
    "targets/area_m2": "Area target, m2",
    "network/cross_pinch_kW/H2-C1": "Cross-pinch in H2-C1, kW",
    "targets/hot_utility_kW": "Heating target, kW",
    "balance/streams/Steam in/temperature_C/value": "Steam temperature, °C",
    "balance/chi_square": "Chi-square",
}
"""A case's row shows the first of these that it has."""


def number(value):
    return f"{round(value, 3) + 0.0:,.{1 if abs(value) >= 1000 else 2}f}"


def is_invented(name):
    """By the last cell of the case's row in the table that credits it."""
    for page in ("data/README.md", "tests/cases/README.md"):
        for line in (ROOT / page).read_text(encoding="utf-8").splitlines():
            cells = line.strip("| ").split(" | ")
            if line.startswith("|") and f"`{name}`" in cells[0]:
                return cells[-1].startswith("Invented")
    raise LookupError(f"No README credits {name}.")


def compared(name):
    case, wanted = case_path(name), expected(name)
    results = (run_cleaning(case, None) if "cleaning/cost" in wanted else pinchline.run(case, until="network")).results
    path = next(path for path in HEADLINES if path in wanted)
    agree = f"{len(wanted) - len(mismatches(results, wanted))}/{len(wanted)}"
    return HEADLINES[path], number(wanted[path]["value"]), number(lookup(results, path)), agree


def steam_cycle(name):
    """Each flow and its 95 % half-width must be within 0.001 kg/s."""
    wanted = json.loads((case_path(name) / "problem.json").read_bytes())["expected"]
    pipes = pinchline.run(case_path(name), until="balance").results["balance"]["streams"]
    pairs = {}
    for pipe, value in wanted["reconciled"].items():
        flow = pipes[pipe]["mass_flow_kg_s"]
        pairs[pipe] = [(value, flow["value"]), (wanted["half_width_95"][pipe], 1.96 * flow["sigma"])]
    gaps = [abs(want - found) for both in pairs.values() for want, found in both]
    agree = f"{sum(gap <= 0.001 for gap in gaps)}/{len(gaps)}"
    return "Flow mFD1, kg/s", *(f"{value:.3f}" for value in pairs["mFD1"][0]), agree


def plant_year_rows():
    case = case_path("plant-year")
    truth = json.loads(gzip.decompress((case / "truth.json.gz").read_bytes()))
    with tempfile.TemporaryDirectory() as folder:
        readings = Path(folder) / "readings.csv"
        readings.write_bytes(gzip.decompress((case / "readings.csv.gz").read_bytes()))
        audit = pinchline.audit(case, readings, Path(folder) / "history")
    for event in truth["events"]:
        kind, item = event["kind"], event.get("item")
        dates = [
            one["since"][:10] + ("" if item in (None, one["item"]) else f" ({one['item']})")
            for one in audit.findings
            if one["kind"] == kind
        ]
        yield f"`{kind}`" + (f" of {item}" if item else ""), event["since"][:10], ", ".join(dates) or "not found"
    errors = []
    for exchanger, rows in audit.tables["exchangers"].groupby("exchanger"):
        true = rows["time"].dt.strftime("%Y-%m-%d").map(truth["U_kW_m2K"][exchanger])
        errors.append(np.nanquantile(100 * abs(rows["U [kW/(m2 K)]"] / true - 1), [0.5, 0.95]))
    median, tail = np.max(errors, axis=0)
    yield "Worst exchanger's median error in daily U, %", "under 2", f"{median:.1f}"
    yield "Its 95th percentile, %", "under 6", f"{tail:.1f}"


def case_rows(invented):
    for folder in sorted((ROOT / "tests" / "cases").iterdir()):
        name = folder.name
        compare = steam_cycle if name == "steam-cycle-correlated" else compared
        if (compare is steam_cycle or (folder / "expected.json").is_file()) and is_invented(name) == invented:
            yield f"`{name}`", *compare(name)


def stream_tables():
    folder, gaps = case_path("stream-tables"), []
    for file, hot, cold in pd.read_csv(folder / "expected.csv").to_numpy().tolist():
        found = pinchline.target(pd.read_csv(folder / file))
        gaps.append(max(abs(found.hot_utility.m_as("kW") - hot), abs(found.cold_utility.m_as("kW") - cold)))
    return f"Over {len(gaps)} tables, the largest difference in either target is {max(gaps):.3f} kW."


def table(headings, rows, text_columns):
    rule = "|" + "---|" * text_columns + "--:|" * (len(headings) - text_columns)
    first, *rest = ("| " + " | ".join(map(str, row)) + " |" for row in (headings, *rows))
    return "\n".join([first, rule, *rest])


def page():
    """The page with its generated tables as they are today."""
    headings = "Case", "Quantity", "Expected", "Pinchline", "Agree"
    tables = {
        "published": table(headings, case_rows(invented=False), 2),
        "tables": stream_tables(),
        "invented": table(headings, case_rows(invented=True), 2),
        "year": table(("In `plant-year`", "Expected", "Pinchline"), plant_year_rows(), 1),
    }
    return re.sub(
        r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)",
        lambda match: f"{match[1]}\n{tables[match[2]]}\n\n{match[3]}",
        PAGE.read_text(encoding="utf-8"),
        flags=re.DOTALL,
    )


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
