"""Keep linear algebra on one thread, and share whole tasks among the cores instead.

The matrices here are small. NumPy's and SciPy's thread pools only wait on each other over them, which can
cost ten times the work itself, and their rounding would depend on the number of cores.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from typing import TypeVar

from threadpoolctl import ThreadpoolController

Task = TypeVar("Task")
Result = TypeVar("Result")


@cache
def _controller() -> ThreadpoolController:
    import_module("scipy.linalg")  # a pool can be limited only once its library is loaded
    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """A context, or with brackets a decorator."""
    with _controller().limit(limits=1, user_api="blas"):
        yield


def cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_every_core(work: Callable[[Task], Result], tasks: Iterable[Task]) -> list[Result]:
    """The result of each task, in their order. It gains only where `work` spends its time outside Python's lock."""
    tasks = list(tasks)
    if (workers := min(cores(), len(tasks))) < 2:
        return [work(task) for task in tasks]
    pool = ThreadPoolExecutor(workers)
    try:
        return list(pool.map(work, tasks))
    finally:
        pool.shutdown(cancel_futures=True)
