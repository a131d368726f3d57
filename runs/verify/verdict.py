"""Whether a folder's results stand.

The manifest's digests show any edit to an input or an output, however small. An output that was not edited, and comes
out in other bytes, is compared figure by figure: `tolerances` says how much of that is another processor's rounding.
"""

from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import replace
from math import inf
from pathlib import Path
from typing import Any

from ...model.case import Case
from ...model.findings import InputError
from ...model.names import listed
from ...reports.formats.file_names import RESULTS
from ..output.manifest import MANIFEST, PRODUCT, digest, file_digest, input_digests, input_folder, place_in, versions
from .comparison import ABSENT, PAGES, Comparison, Gap, leaves
from .contents import contents
from .repeating import Record, Repeat, read_record, recorded_arguments, recorded_case
from .shared_loads import reshared
from .tolerances import EFFORT, SIZES, SOLVED, from_a_search

_SHOWN_OF_A_FILE = 3
"""All of results.json is listed. The other files repeat it, so they give only their largest differences."""
_SPREAD = 3
"""A number in a sentence may have moved so many times further than any in the tables, and still by rounding."""
_FOR_READING = (*PAGES, ".xlsx")
_INTERRUPTED = {
    "retrofit": "The recorded run's retrofit search was interrupted, and this one ran to its end. So the options, "
    "their cases and the report are expected to differ. Run the case again to get results that verify.",
    "design": "The recorded design was interrupted, and this one ran to its end. So the networks and the report are "
    "expected to differ. Design it again to get results that verify.",
}
_ANOTHER_PATH = (
    "Only what the search found differs. Rounding on another processor can send a search to another network, and "
    "the recorded one may still be sound: run its case folder to check it."
)


def verify_folder(folder: Path, case: Path | None = None, remark: Callable[[str], Any] = str) -> list[str]:
    """One line for each difference, so none if the results stand. Nothing is written.

    `remark` is told what else the reader should know: what was taken for rounding, and which libraries differ.
    """
    record = read_record(folder)
    arguments = recorded_arguments(record, folder)
    source = case or recorded_case(record, folder)
    try:
        again = arguments.repeat(source, folder)
    except InputError as error:
        own = {name: sha256 for name, sha256 in record.inputs.items() if not name.startswith("changed:")}
        inputs = {name: sha256 for name in own if (sha256 := file_digest(input_folder(source) / name))}
        changes = list(_changed_inputs(own, inputs))
        if not changes:
            raise
        return [*changes, *(f"The case no longer runs: {fault}" for fault in error.faults)]
    inputs = list(_changed_inputs(record.inputs, {**input_digests(source, again.case), **again.further_inputs}))
    # From the same inputs, a key or column that an unedited output lacks can only have come with a later release.
    names = None if inputs else _user_names(again.case)
    outputs = _Outputs(folder, record, again, names)
    settings = Comparison(MANIFEST, MANIFEST, record.settings, again.case.settings.model_dump(mode="json"), names)
    causes = [*outputs.interruptions(), *inputs, *(f"Setting {gap}" for gap in settings.gaps() if outputs.real(gap))]
    if outputs.other_release:
        release = Gap(MANIFEST, PRODUCT, record.versions.get(PRODUCT, ABSENT), versions()[PRODUCT], searched=False)
        causes.append(f"Version of {release}")
    differences = [*causes, *outputs.differences()]
    remarks = outputs.remarks(unexplained=not causes) if differences else outputs.rounding()
    for line in (*remarks, *_other_libraries(record.versions)):
        remark(line)
    return differences


class _Outputs:
    """A folder's files beside those of a new run."""

    def __init__(self, folder: Path, record: Record, again: Repeat, names: Container[str] | None) -> None:
        self.listed, self.fresh = record.files, again.files
        self.other_release = record.versions.get(PRODUCT) != versions()[PRODUCT]
        paths = {name: place_in(folder, name) for name in self.listed}
        self.stored = {name: path.read_bytes() for name, path in paths.items() if path and path.is_file()}
        self.edited = {name for name, content in self.stored.items() if digest(content) != self.listed[name]}
        self.results = dict(leaves((contents(RESULTS, self.stored.get(RESULTS, b"")) or {}).get(RESULTS)))
        steps = {
            (self.results.get(path), value) for path, value in leaves(again.results) if path and path[-1] in EFFORT
        }
        self.gaps = {
            name: self._compared(name, None if name in self.edited else names, steps)
            for name in sorted(self.stored.keys() & self.fresh.keys(), key=lambda name: (name != RESULTS, name))
            if self.stored[name] != self.fresh[name]
        }
        """Of each file that comes out in other bytes. None where it cannot be compared."""
        self.reshared = self._reshared()
        if self.reshared:
            self.gaps = {name: gaps and [self._excused(gap) for gap in gaps] for name, gaps in self.gaps.items()}
        figures = [gap for gap in self._all() if gap.size and gap.allowed and gap.size <= gap.allowed]
        in_si = (gap for gap in figures if not gap.file.endswith(_FOR_READING) and gap.allowed != inf)
        self.largest = max(in_si, key=lambda gap: gap.size or 0.0, default=None)
        drift = _SPREAD * max((gap.share for gap in figures), default=0.0)
        self.in_sentences = min(max(drift, SOLVED.share), SIZES.share)

    def _compared(self, name: str, names: Container[str] | None, steps: Container[Any]) -> list[Gap] | None:
        if self.other_release and name.endswith(_FOR_READING):
            return None
        old, new = contents(name, self.stored[name]), contents(name, self.fresh[name])
        if old is None or new is None or old.keys() != new.keys():
            return None
        gaps = [gap for table in old for gap in Comparison(name, table, old[table], new[table], names, steps).gaps()]
        if digest(self.fresh[name]) == self.listed[name]:
            # This machine gives the very bytes that were recorded, so the least difference is an edit.
            return [replace(gap, allowed=-1.0) for gap in gaps]
        return gaps

    def _reshared(self) -> set[str]:
        """The units that share a load otherwise, in any proposal, if that may explain a difference."""
        units: set[str] = set()
        beyond = any(gap.searched and (gap.size or 0.0) > SIZES.share for gap in self._all())
        for name in self.gaps if beyond and not (self.edited or self.other_release) else ():
            if name.endswith("/exchangers.csv") and from_a_search(name, ()) and self.gaps[name]:
                old, new = ((contents(name, files[name]) or {})[name] for files in (self.stored, self.fresh))
                units |= reshared(old, new)
        return units

    def _excused(self, gap: Gap) -> Gap:
        """The splits that feed those units move with them. A page does not say whose figure each is."""
        split = gap.place.endswith('"path"') and gap.size and any(unit in gap.recorded for unit in self.reshared)
        if (gap.searched and (split or gap.unit in self.reshared)) or gap.file.endswith(PAGES):
            return replace(gap, size=gap.size or 0.0, allowed=inf)
        return gap

    def _all(self) -> Iterator[Gap]:
        return (gap for gaps in self.gaps.values() for gap in gaps or ())

    def real(self, gap: Gap) -> bool:
        return gap.size is None or gap.size > (self.in_sentences if gap.allowed is None else gap.allowed)

    def _stands(self, name: str) -> bool:
        gaps = self.gaps.get(name, [])
        return gaps is not None and not any(map(self.real, gaps))

    def interruptions(self) -> list[str]:
        return [text for search, text in _INTERRUPTED.items() if self.results.get((search, "interrupted")) is True]

    def differences(self) -> Iterator[str]:
        """What was done to the folder, then the values of results.json, then the other files."""
        yield from (f"Output {name} is missing." for name in sorted(self.listed.keys() - self.stored.keys()))
        yield from (f"Output {name} was edited after the run." for name in sorted(self.edited))
        moved = [name for name in self.gaps if not self._stands(name)]
        laid_out = [name for name in moved if self.other_release and name.endswith(_FOR_READING)]
        for name in (name for name in moved if name not in laid_out):
            if digest(self.fresh[name]) != self.listed[name]:
                yield f"Output {name} comes out differently now."
            real = [gap for gap in self.gaps[name] or () if self.real(gap)]
            if name == RESULTS:
                yield from (f"Value {gap}" for gap in real)
                continue
            real.sort(key=lambda gap: -(gap.size or 0.0))
            yield from (f"  {gap}" for gap in real[:_SHOWN_OF_A_FILE])
            if more := real[_SHOWN_OF_A_FILE:]:
                yield f"  {name}: {len(more):,} more."
        yield from (f"Output {name} is no longer written." for name in sorted(self.listed.keys() - self.fresh.keys()))
        new = sorted(self.fresh.keys() - self.listed.keys())
        if not self.other_release:
            yield from (f"Output {name} is written now, but is not in the manifest." for name in new)
        elif laid_out or new:
            yield f"This release adds or lays out anew {listed(sorted(laid_out + new, key=len), 3)}."

    def remarks(self, unexplained: bool) -> Iterator[str]:
        """`unexplained` says that the inputs, the settings and the release are the same."""
        real = [gap for gap in self.gaps.get(RESULTS) or () if self.real(gap)]
        results = [gap for gap in real if not gap.place.startswith("findings/")]
        whole = RESULTS in self.stored and RESULTS not in self.edited and self.gaps.get(RESULTS, []) is not None
        if self.other_release and whole and not results:
            yield f"Every figure in the recorded {RESULTS} comes out the same in this release."
        if unexplained and whole and results and all(gap.searched for gap in results):
            yield _ANOTHER_PATH
        intact = not self.edited and self.stored.keys() == self.fresh.keys() == self.listed.keys()
        if unexplained and intact and all(self._stands(name) or name.endswith(PAGES) for name in self.gaps):
            yield f"{RESULTS} and the tables agree. Only the report or a figure reads otherwise."

    def rounding(self) -> Iterator[str]:
        """What sets the outputs apart, once none has a real difference."""
        if not self.gaps:
            return
        which = f"{len(self.gaps)} outputs differ" if len(self.gaps) > 1 else f"{next(iter(self.gaps))} differs"
        size = f"The largest difference: {self.largest}" if self.largest else "No figure has moved."
        yield f"{which} only by rounding, as on another processor. {size}"
        if self.reshared:
            duties = (gap for gap in self._all() if gap.unit in self.reshared and gap.file.endswith("exchangers.csv"))
            yield (
                f"In the proposals {listed(sorted(self.reshared))} share their streams' loads in another way, with "
                "the same equipment and at the same cost. The report and its figures were therefore not compared. "
                f"The largest move: {max(duties, key=lambda gap: gap.share)}"
            )


def _user_names(case: Case) -> set[str]:
    """Some results are listed by these. One more of them is a new result, and no new key."""
    flowsheet = case.flowsheet
    return {one.name for one in (*flowsheet.pipes, *flowsheet.equipment, *flowsheet.declared, *case.utilities)}


def _changed_inputs(recorded: Mapping[str, str], now: Mapping[str, str]) -> Iterator[str]:
    for name in sorted({*recorded, *now}):
        if name not in now:
            yield f"Input {name} is missing."
        elif name not in recorded:
            yield f"Input {name} is new."
        elif recorded[name] != now[name]:
            yield f"Input {name} has changed."


def _other_libraries(recorded: Mapping[str, str]) -> Iterator[str]:
    now = versions()
    if other := [name for name in now if name != PRODUCT and recorded.get(name, now[name]) != now[name]]:
        then, here = (", ".join(f"{name} {one[name]}" for name in other) for one in (recorded, now))
        yield f"It was recorded with {then}, and run again with {here}."
