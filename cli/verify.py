"""`pinchline verify`."""

from pathlib import Path
from typing import Annotated

import typer

from .console import progress, say

DIFFERENT = 1
LINES_SHOWN = 200


def verify(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A folder that pinchline run, design, rate or clean wrote.")
    ],
    case: Annotated[
        Path | None, typer.Option(metavar="PATH", help="The case, if it has moved away from its results.")
    ] = None,
) -> None:
    """Run a study again and say what differs. Exits with 0 if only rounding does, and 1 otherwise."""
    remarks: list[str] = []
    with progress(f"Verifying {folder}"):
        from ..runs.verify import verify_folder

        differences = verify_folder(folder, case, remarks.append)
    if differences:
        say(f"{folder} differs from a new run:", "bold")
    elif remarks:
        say(f"{folder}: verified. The inputs, settings and results are the same.", "green")
    else:
        say(f"{folder}: verified. The inputs, settings, versions and outputs are the same.", "green")
    for line in differences[:LINES_SHOWN]:
        say(f"  {line}")
    if len(differences) > LINES_SHOWN:
        say(f"  ... and {len(differences) - LINES_SHOWN} more.")
    for line in remarks:
        say(line)
    if differences:
        raise typer.Exit(DIFFERENT)
