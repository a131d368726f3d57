"""Pinchline: from a raw heat and mass balance to pinch targets and a retrofit report."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .model.findings import InputError

if TYPE_CHECKING:
    from collections.abc import Iterable
    from os import PathLike

    from pandas import DataFrame
    from pint import Quantity

    from .runs.audit.result import AuditResult
    from .runs.design import DesignStudy
    from .runs.energy_targets import EnergyTargets
    from .runs.rating import Rating
    from .runs.study import Study

__version__ = "0.2.0"
__all__ = ["InputError", "__version__", "audit", "design", "rate", "run", "sweep", "target"]


def run(
    case: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    until: str | None = None,
    dtmin: float | str | Quantity | None = None,
    units: str | None = None,
) -> Study:
    """Study a case as far as its data allow, or stop after the stage `until`.

    Files are written only if `out` names a folder. `dtmin` overrides the case's own; a bare number is in
    kelvin. `units` is "si", "metric" or "us", for all that people read: `results` and `tables` stay in SI.
    Input that cannot be used raises `InputError`.
    """
    from .runs.study import run_study

    return run_study(case, out, until, dtmin, units=units)


def rate(
    case: str | PathLike[str],
    changed: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    units: str | None = None,
) -> Rating:
    """Find the duties and temperatures of `changed`, an edited copy of the case's network, and compare with today.

    Files are written only if `out` names a folder.
    """
    from .runs.rating import run_rating

    return run_rating(case, changed, out, units)


def design(
    case: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    dtmin: float | str | Quantity | None = None,
    units: str | None = None,
) -> DesignStudy:
    """Design new networks for a case's streams: maximum energy recovery, fewer units, and least cost.

    Files are written only if `out` names a folder. `dtmin` and `units` are as for `run`.
    """
    from .runs.design import run_design

    return run_design(case, out, dtmin, units=units)


def audit(
    case: str | PathLike[str], readings: str | PathLike[str], history: str | PathLike[str], units: str | None = None
) -> AuditResult:
    """Add a historian's readings to the folder `history`, and write its report.

    A breached limit raises nothing: look at the result's `breaches`. Input that cannot be used raises `InputError`.
    """
    from .runs.audit.result import audit_result

    return audit_result(case, readings, history, units)


def target(streams: DataFrame, dtmin: float | str | Quantity = 10) -> EnergyTargets:
    """The energy targets of a stream table with the headings of `streams.csv`, as pint quantities.

    >>> import pandas as pd
    >>> streams = pd.DataFrame({
    ...     "name": ["Product", "Feed"],
    ...     "supply temperature [°C]": [150, 40],
    ...     "target temperature [°C]": [50, 160],
    ...     "CP [kW/K]": [2, 2],
    ... })
    >>> float(target(streams, dtmin=10).hot_utility.to("kW").magnitude)
    40.0
    """
    from .runs.energy_targets import target_frame

    return target_frame(streams, dtmin)


def sweep(streams: DataFrame, dtmins: Iterable[float | str | Quantity]) -> DataFrame:
    """The least heating and cooling and the hottest pinch of a stream table, one row for each dTmin.

    >>> import pandas as pd
    >>> streams = pd.DataFrame({
    ...     "name": ["Product", "Feed"],
    ...     "supply temperature [°C]": [150, 40],
    ...     "target temperature [°C]": [50, 160],
    ...     "CP [kW/K]": [2, 2],
    ... })
    >>> sweep(streams, [10, 20])["hot utility [kW]"].tolist()
    [40.0, 60.0]
    """
    from .runs.energy_targets import sweep_frame

    return sweep_frame(streams, dtmins)
