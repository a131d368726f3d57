"""What a manifest records of a run, and that run made again in memory."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, ValidationError

from ...model.case import Case
from ...model.findings import InputError
from ...model.settings.values import UnitSystem
from ..cleaning import run_cleaning
from ..design import run_design
from ..output.manifest import MANIFEST, read_manifest
from ..output.results_folder import was_interrupted
from ..rating import changed_digests, run_rating
from ..study import run_study

_Model = TypeVar("_Model", bound=BaseModel)


class _Location(BaseModel):
    relative: str
    absolute: str


class Record(BaseModel):
    command: str
    case: _Location
    arguments: dict[str, Any]
    inputs: dict[str, str]
    settings: dict[str, Any]
    versions: dict[str, str]
    files: dict[str, str]


class Repeat(NamedTuple):
    """What a command gives when it is run again."""

    case: Case
    results: dict[str, Any]
    files: dict[str, bytes]
    further_inputs: Mapping[str, str] = {}
    """The digests of inputs that are not the case's own, under names that start with "changed:"."""


class _Arguments(BaseModel):
    units: UnitSystem | None = None


class _Run(_Arguments):
    until: str | None
    dtmin_K: float | None

    def repeat(self, source: Path, folder: Path) -> Repeat:
        study = run_study(source, None, self.until, self.dtmin_K, units=self.units)
        if study.analysis.retrofit and study.analysis.retrofit.interrupted:
            # The search caught Ctrl-C, and half a search verifies nothing.
            raise KeyboardInterrupt
        return Repeat(study.analysis.case, study.results, study.files())


class _Rate(_Arguments):
    changed: _Location

    def repeat(self, source: Path, folder: Path) -> Repeat:
        changed = _find(folder, self.changed, "the changed network", "Put it back, or rate it again.")
        rating = run_rating(source, changed, None, self.units)
        return Repeat(rating.case, rating.results, rating.files(), changed_digests(changed, rating.changed))


class _Design(_Arguments):
    dtmin_K: float | None

    def repeat(self, source: Path, folder: Path) -> Repeat:
        study = run_design(source, None, self.dtmin_K, units=self.units)
        if study.design.interrupted:
            raise KeyboardInterrupt
        return Repeat(study.analysis.case, study.results, study.files())


class _Clean(_Arguments):
    def repeat(self, source: Path, folder: Path) -> Repeat:
        study = run_cleaning(source, None, self.units)
        return Repeat(study.case, study.results, study.files())


COMMANDS = {"run": _Run, "rate": _Rate, "design": _Design, "clean": _Clean}
"""For each command that can be verified, a model of its recorded arguments with a `repeat` method."""


def recorded_arguments(record: Record, folder: Path) -> _Run | _Rate | _Design | _Clean:
    return _validated(COMMANDS[record.command], record.arguments, folder, "arguments/")


def recorded_case(record: Record, folder: Path) -> Path:
    return _find(folder, record.case, "the case", "Say where it is with --case.")


def read_record(folder: Path) -> Record:
    if was_interrupted(folder) and not (folder / MANIFEST).exists():
        raise InputError(f"{folder}: a run was stopped while it wrote here. Run the case again.")
    record = _validated(Record, read_manifest(folder), folder)
    if record.command == "audit":
        raise InputError(
            f"{folder}: this is an audit's history, which verify does not check. Run the audit again: it rewrites "
            "any output that differs."
        )
    if record.command not in COMMANDS:
        raise InputError(f"{folder / MANIFEST}: cannot use the entries command. Run the case again.")
    return record


def _validated(model: type[_Model], values: Mapping[str, Any], folder: Path, within: str = "") -> _Model:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        keys = ", ".join(within + "/".join(map(str, fault["loc"])) for fault in error.errors())
        raise InputError(f"{folder / MANIFEST}: cannot use the entries {keys}. Run the case again.") from None


def _find(folder: Path, location: _Location, what: str, cure: str) -> Path:
    for path in (folder.resolve() / location.relative, Path(location.absolute)):
        if path.exists():
            return path
    raise InputError(f"{folder / MANIFEST}: {what} is no longer at {location.absolute}. {cure}")
