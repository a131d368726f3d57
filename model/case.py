"""A plant with its utilities and settings."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from .distillation import ColumnData
from .findings import Finding
from .flowsheet import Flowsheet
from .messages import SETTINGS_FILE, Wording
from .plant_names import PlantNames
from .quantities.unit_systems import SYSTEMS
from .settings.sections import Settings
from .utilities import Machine, Utility


@dataclass(frozen=True)
class Case:
    """All that a study starts from."""

    name: str
    flowsheet: Flowsheet
    utilities: tuple[Utility, ...]
    settings: Settings
    findings: tuple[Finding, ...] = ()
    sources: dict[Path, str] = field(default_factory=dict)
    """Each file that was read, with the SHA-256 of the bytes that were read."""
    machines: tuple[Machine, ...] = ()
    columns: tuple[ColumnData, ...] = ()
    settings_place: str = SETTINGS_FILE
    """The file or sheet that the settings came from."""
    modes: tuple["Mode", ...] = ()
    """Every way in which the plant runs, the most hours first. The rest of this case is then that first mode's."""
    in_fahrenheit: bool = False
    """Its streams' temperatures were written so, and its owner may want the results in US units."""

    @property
    def wording(self) -> Wording:
        """How messages are put to this case's owner."""
        return Wording(SYSTEMS[self.settings.report.units], self.settings_place, self.names)

    @property
    def simulated(self) -> bool:
        """Its values are a simulator's results, not readings."""
        return self.settings.reconcile.as_given

    @property
    def names(self) -> PlantNames:
        return PlantNames([mode.case.flowsheet for mode in self.modes] or [self.flowsheet])

    def main_mode_all_year(self) -> "Case":
        """The plant as if it ran in its main mode for the hours of all its modes."""
        if not self.modes:
            return self
        year = sum(mode.hours for mode in self.modes)
        scale = year / self.modes[0].hours
        utilities = tuple(replace(one, price=one.price and one.price * scale) for one in self.utilities)
        economics = self.settings.economics.model_copy(update={"hours_per_year": year})
        settings = self.settings.model_copy(update={"economics": economics})
        return replace(self, utilities=utilities, settings=settings, modes=())


@dataclass(frozen=True)
class Mode:
    """One way of running, as an ordinary case. Its prices are for its own hours, so the modes' money adds up."""

    name: str
    hours: float
    case: Case
