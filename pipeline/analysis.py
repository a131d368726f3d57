"""Run the stages in order, as far as the case's data allow."""

from dataclasses import dataclass, fields, replace

from ..model.case import Case, Mode
from ..model.findings import Finding, InputError
from .balance.model import Balance
from .balance.stage import reconcile
from .capital.model import CapitalTargets
from .capital.stage import target_capital
from .columns.model import ColumnStudy
from .columns.stage import study_columns
from .doubted_projects import without_doubted_projects
from .doubts.model import Doubts
from .doubts.stage import size_doubts
from .ledger.model import Ledger
from .ledger.stage import draw_up_ledger
from .levels.model import Levels
from .levels.stage import place_levels
from .modes.model import ModeAnalysis, Year
from .modes.naming import faults_of_mode, named_by_mode
from .modes.year import total_year
from .network.model import Diagnosis
from .network.stage import diagnose
from .process.model import ProcessStudy
from .process.stage import study_process
from .retrofit.model import Retrofit
from .retrofit.more_changes import with_more_changes
from .site.model import Site
from .site.pricing import retrofit_on_site, retrofit_on_site_over_modes
from .site.stage import target_site
from .sizing.model import Progress
from .streams.model import Extraction
from .streams.stage import extract_streams
from .targets.model import Targets
from .targets.stage import set_targets
from .uncertainty.model import Uncertainty
from .uncertainty.stage import propagate

STAGES = ("balance", "streams", "targets", "network", "retrofit")


@dataclass(frozen=True)
class Analysis:
    """A case and the result of each stage. A stage that did not run is None.

    With modes, `retrofit` and `year` are for the whole year, and the other stages for the mode with the most hours.
    """

    case: Case
    balance: Balance
    extraction: Extraction | None = None
    targets: Targets | None = None
    diagnosis: Diagnosis | None = None
    uncertainty: Uncertainty | None = None
    levels: Levels | None = None
    capital: CapitalTargets | None = None
    columns: ColumnStudy | None = None
    process: ProcessStudy | None = None
    retrofit: Retrofit | None = None
    ledger: Ledger | None = None
    doubts: Doubts | None = None
    modes: tuple[ModeAnalysis, ...] = ()
    """The most hours first."""
    year: Year | None = None
    site: Site | None = None

    @property
    def findings(self) -> tuple[Finding, ...]:
        """Of every stage and mode. The serious doubts that have a size come first, the largest foremost."""
        if self.modes:
            by_mode = named_by_mode({mode.name: mode.findings for mode in self.modes})
            return tuple(dict.fromkeys([*by_mode, *(self.retrofit.findings if self.retrofit else ())]))
        stages = (getattr(self, field.name) for field in fields(self))
        found = tuple(dict.fromkeys(finding for stage in stages if stage for finding in stage.findings))
        return self.doubts.applied_to(found) if self.doubts else found

    @classmethod
    def of_mode(cls, mode: ModeAnalysis) -> "Analysis":
        """One mode as a study of its own."""
        stages = mode.balance, mode.extraction, mode.targets, mode.diagnosis, mode.uncertainty, mode.levels
        return cls(mode.case, *stages, ledger=mode.ledger)


def analyse(case: Case, until: str | None = None, progress: Progress | None = None) -> Analysis:
    """Take a case through the stages, stopping after `until`."""
    if until is not None and until not in STAGES:
        raise InputError(f'until: "{until}" is not a stage. Choose one of {", ".join(STAGES)}.')
    analysis = _each_mode(case, until) if case.modes else _one_mode(case, until)
    return _with_retrofit(analysis, progress) if until in (None, "retrofit") else analysis


def _with_retrofit(analysis: Analysis, progress: Progress | None) -> Analysis:
    case, extraction, targets = analysis.case, analysis.extraction, analysis.targets
    most = case.settings.retrofit.max_changes

    def finished(found: Retrofit) -> Retrofit:
        return without_doubted_projects(with_more_changes(found, most), case.findings)

    if analysis.modes:
        from .retrofit.over_modes import find_retrofits_over_modes

        found = retrofit_on_site_over_modes(analysis.modes, lambda modes: find_retrofits_over_modes(modes, progress))
        return replace(analysis, retrofit=found and finished(found))
    if not (extraction and targets and analysis.diagnosis):
        return analysis
    from .retrofit.stage import find_retrofits

    def search(case: Case, extraction: Extraction) -> Retrofit:
        return find_retrofits(case, analysis.balance, extraction, targets, progress)

    return replace(analysis, retrofit=finished(retrofit_on_site(case, extraction, search)))


def _each_mode(case: Case, until: str | None) -> Analysis:
    """The mode with the most hours is studied in full, and the others as far as the year's totals need."""

    def study(mode: Mode) -> Analysis:
        with faults_of_mode(mode.name):
            return _one_mode(mode.case, until, in_full=mode is case.modes[0])

    studies = [study(mode) for mode in case.modes]
    modes = tuple(
        ModeAnalysis(
            mode.name, mode.hours, one.case, one.balance, one.extraction, one.targets, one.diagnosis,
            one.uncertainty, one.levels, one.ledger, one.findings,
        )
        for mode, one in zip(case.modes, studies, strict=True)
    )  # fmt: skip
    return replace(studies[0], case=case, modes=modes, year=total_year(modes))


def _one_mode(case: Case, until: str | None, in_full: bool = True) -> Analysis:
    """Every stage before the retrofit."""
    settings = case.settings
    analysis = Analysis(case, reconcile(case))
    if until == "balance" or case.flowsheet.mass_only:
        return analysis
    extraction = extract_streams(case, analysis.balance)
    analysis = replace(analysis, extraction=extraction, ledger=draw_up_ledger(case, analysis.balance, extraction))
    if until == "streams":
        return analysis
    if not extraction.network.streams:
        return replace(analysis, doubts=size_doubts(case, analysis.balance, extraction, analysis.findings))
    targets = set_targets(extraction.network, settings.dtmin, settings.streams.segment_tolerance)
    diagnosed = until != "targets" and extraction.network.exchangers
    diagnosis = diagnose(targets, extraction.utility_curves) if diagnosed else None
    analysis = replace(
        analysis,
        targets=targets,
        doubts=size_doubts(case, analysis.balance, extraction, analysis.findings),
        diagnosis=diagnosis,
        uncertainty=propagate(analysis.balance, extraction, targets, diagnosis),
        levels=(levels := place_levels(case, targets, diagnosis)),
        site=target_site(case, targets, levels),
    )
    if not in_full:
        return analysis
    return replace(
        analysis,
        capital=target_capital(case, targets, diagnosis),
        columns=study_columns(case, targets),
        process=study_process(case, targets),
    )
