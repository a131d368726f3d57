"""The `pinchline` command. Each command imports the heavy libraries only once it runs."""

import atexit
import gc
import signal
import sys
from types import FrameType
from typing import Annotated

import typer

from .. import __version__
from ..model.findings import InputError
from ..runs.system_errors import file_trouble
from .audit import audit
from .check import check
from .clean import clean
from .console import complain, say, tolerate_any_encoding
from .design import design
from .example import example
from .importing import import_case
from .init import init
from .period import period
from .rate import rate
from .run import run
from .verify import verify

UNUSABLE_INPUT = 2

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for command in (run, rate, design, audit, period, clean, import_case, init, check, verify, example):
    app.command(command.__name__.removesuffix("_case"))(command)


def _show_version(asked: bool) -> None:
    if asked:
        say(f"pinchline {__version__}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """From a plant's raw heat and mass balance to pinch targets and a retrofit report."""


def _unwind(number: int, frame: FrameType | None) -> None:
    """Leave by an exception, so that a folder that is being written is put back."""
    sys.exit(128 + number)


def main() -> None:
    # The libraries' many long-lived objects make each collection of old ones slow, and the one at exit is wasted.
    gc.set_threshold(20_000, 100, 10)
    atexit.register(gc.freeze)
    tolerate_any_encoding()
    signal.signal(signal.SIGTERM, _unwind)
    try:
        app(prog_name="pinchline")
    except InputError as error:
        complain(str(error))
        sys.exit(UNUSABLE_INPUT)
    except OSError as error:
        complain(file_trouble(error))
        sys.exit(UNUSABLE_INPUT)
