"""Load the libraries quickly, since that is over half of a small study's time."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module

_UNUSED = ("dask", "hypothesis")
_IMPORTERS = ("pint", "pandera.backends.pandas.builtin_checks")
"""The second load the first wherever those are installed, for features that a study never uses."""


@contextmanager
def quick_imports() -> Iterator[None]:
    """For the command line alone: in a user's own program, pint and pandera must keep all their features."""
    hidden = [name for name in _UNUSED if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # pyright: ignore[reportArgumentType, reportCallIssue]
    gc.disable()
    try:
        yield
        for name in _IMPORTERS:
            with suppress(ImportError):  # a later pandera may move its backend, and is then only slower to load
                import_module(name)
    finally:
        for name in hidden:
            del sys.modules[name]
        gc.freeze()
        gc.enable()
