"""A whole study: its results, its tables and the files that hold them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from ..model.case import Case
from ..model.findings import addressed_to
from ..model.quantities.unit_systems import SI
from ..pipeline.analysis import Analysis, analyse
from ..pipeline.sizing.model import Progress
from ..reports.answer.summary import study_summary
from ..reports.display import Display
from ..reports.formats.summary import Summary
from ..reports.formats.tables import Table
from ..reports.modes.results import stacked
from ..reports.outline import ReportTopic
from ..reports.topics import ONE_MODE_TOPICS, TOPICS
from .arguments import case_path, checked_units, in_units, load_in_units
from .cases.option_cases import option_files
from .output.manifest import describe_run
from .output.results_folder import write_folder
from .result import Result, shown_files


@dataclass(frozen=True, repr=False)
class Study(Result):
    """What `pinchline.run` returns."""

    analysis: Analysis
    until: str | None = None
    out: Path | None = None
    """The folder that was written, if any."""
    set_aside: tuple[Path, ...] = ()
    """Earlier results that had been edited, under the names that now keep them."""

    def summary(self) -> Summary:
        return study_summary(self.analysis)

    def _case(self) -> Case:
        return self.analysis.case

    def _results(self) -> dict[str, Any]:
        results: dict[str, Any] = {}
        for topic in TOPICS:
            for key, section in topic.results(self.analysis).items():
                results[key] = results[key] | section if key in results else section
        return results

    def files(self) -> dict[str, bytes]:
        """Every output but the manifest, by its path in the output folder."""
        case, tables = self.analysis.case, self._columns()
        files = self._data_files(tables) | option_files(replace(self.analysis, case=in_units(case, "si")))
        if self.until is None:
            from ..reports.study_page import render_report

            display = Display.of(case)
            page = render_report(self.analysis, display)
            if display.units is not SI or not self.analysis.balance.quality.meters:
                tables |= self._gathered(lambda topic, analysis: topic.worded_tables(analysis, display))
            files |= shown_files(case.name, page.html, page.figures, tables, display)
        return files

    def _tables(self) -> dict[str, Table]:
        return self._gathered(lambda topic, analysis: topic.tables(analysis))

    def _gathered(self, tables_of: Callable[[ReportTopic, Analysis], dict[str, Table]]) -> dict[str, Table]:
        """Every topic's tables. With modes, those that speak of one mode hold each mode's rows, under its name."""
        whole, tables = self.analysis, {}
        by_mode = {mode.name: Analysis.of_mode(mode) if at else whole for at, mode in enumerate(whole.modes)}
        for topic in TOPICS:
            if by_mode and topic in ONE_MODE_TOPICS:
                tables |= stacked({name: tables_of(topic, one) for name, one in by_mode.items()})
            else:
                tables |= tables_of(topic, whole)
        return tables


def run_study(
    source: str | PathLike[str],
    out: str | PathLike[str] | None,
    until: str | None,
    dtmin: Any,
    progress: Progress | None = None,
    units: str | None = None,
) -> Study:
    """Read a case, analyse it and, if `out` is given, write the results there."""
    source = case_path("case", source, ", or use pinchline.target for a DataFrame of streams")
    case = load_in_units(source, units, dtmin)
    with addressed_to(case.wording):
        study = Study(analyse(case, until, progress), until)
    if out is None:
        return study
    if progress:
        progress("Writing the results", 1.0)
    folder = Path(out).expanduser()
    arguments = {
        "until": until,
        "dtmin_K": None if dtmin is None else case.settings.dtmin,
        "units": checked_units(units),
    }
    record = describe_run("run", source, case, arguments, folder)
    set_aside = write_folder(folder, study.files(), record, inputs=case.sources)
    return replace(study, out=folder, set_aside=set_aside)
