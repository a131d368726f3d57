"""`pinchline run`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from .console import progress
from .options import Dtmin, Units
from .start_up import quick_imports
from .summary import print_summary


def run(
    case: Annotated[Path, typer.Argument(metavar="CASE", help="A case folder, workbook, stream table or export.")],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Folder for the results. By default data/processed/NAME for data/raw/NAME, "
            "and otherwise NAME-results beside the case.",
        ),
    ] = None,
    dtmin: Dtmin = None,
    until: Annotated[
        str | None,
        typer.Option(
            metavar="STAGE",
            help="Stop after balance, streams, targets, network or retrofit, and write no report.",
        ),
    ] = None,
    units: Units = None,
) -> None:
    """Study a case, and write its report, workbook and results."""
    with progress(f"Studying {case}") as show:
        with quick_imports():
            from ..runs.study import run_study

        study = run_study(case, out or default_folder(case), until, dtmin, show, units)
    print_summary(study, has_report=until is None)


def default_folder(case: Path) -> Path:
    """Where a case's results go: never inside the case, nor anywhere in data/raw."""
    case = Path(os.path.abspath(case.expanduser()))
    case = case.parent if case.name.lower() == "case.toml" else case
    place = case.parent / (case.stem if case.is_file() else case.name)
    for parent in place.parents:
        if parent.parts[-2:] == ("data", "raw"):
            return parent.with_name("processed") / place.relative_to(parent)
    return place.parent / f"{place.name}-results"
