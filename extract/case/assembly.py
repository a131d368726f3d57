"""Grids of cells and settings, to a validated case."""

from collections.abc import Mapping
from dataclasses import replace
from math import isclose
from typing import Any

from ...model.case import Case, Mode
from ...model.findings import Finding, InputError, Topic
from ...model.flowsheet import Flowsheet
from ...model.messages import Message, Place, Text, located, say
from ...model.settings.sections import Settings, kelvins
from ...model.utilities import Utility
from ..files.grids import Grid
from ..tables.distillation_schemas import ANTOINE, COLUMNS, SATURATION, STAGES
from ..tables.locating import read_table
from ..tables.operating_columns import stopped_rows
from ..tables.schemas import (
    BALANCES,
    CORRELATIONS,
    CURVES,
    EQUIPMENT,
    EXCHANGERS,
    FLOWSHEET,
    MACHINES,
    METERS,
    MODES,
    STREAMS,
    UTILITIES,
)
from ..tables.stated_dtmin import table_dtmin
from ..tables.table import Table, refuse
from .balances import read_balances
from .correlations import read_correlations
from .curves import read_curves
from .distillation import read_distillation
from .flowsheet import read_flowsheet_form
from .losses import check_losses
from .machines import read_machines
from .mode_tables import tables_of_mode
from .modes import Schedule, read_schedule
from .overrides import apply_overrides
from .pipe_fluids import PipeFluids
from .point_references import flowsheet_points
from .stream_rows import without_sizeless_rows
from .stream_sheet import read_stream_sheet
from .streams import read_stream_form
from .utilities import read_utilities

_SHARED = (UTILITIES, CURVES, METERS, CORRELATIONS, BALANCES, MACHINES, COLUMNS, SATURATION, ANTOINE, STAGES, MODES)
LAYOUTS = {layout.name: layout for layout in (FLOWSHEET, EQUIPMENT, STREAMS, EXCHANGERS, *_SHARED)}
COMPANIONS = tuple(layout.name for layout in _SHARED)
"""The tables that go with either form, and with an export."""
DTMIN_ARGUMENT = Place("dtmin")
"""The place of a fault in the dTmin that a caller gave, which is no fault of the files."""


def build_tagged_case(
    name: str, grids: Mapping[str, Grid], settings: Settings, dtmin: float | str | None, tags: Table | None
) -> tuple[Case, PipeFluids | None]:
    """The case, left open to what the tags read, and what a flowsheet table says of each pipe's fluid."""
    tables, settings, findings = read_tables(name, grids, settings, dtmin)
    schedule, found = read_schedule(tables, settings.economics)
    findings += found
    if schedule is None:
        if "streams" in tables and (stopped := stopped_rows(tables["streams"])):
            tables["streams"] = tables["streams"].without(stopped)
        return _one_case(name, tables, settings, findings, tags)
    main = next(iter(schedule.hours))
    if tags is not None:  # the readings say how the plant ran, so an audit needs only its pipes and units
        message = (
            f'The historian\'s readings were fitted to the flowsheet of the mode "{main}", at prices for all of the '
            "year's hours. The other modes were not used."
        )
        findings.append(Finding("modes_unused", Topic("modes"), message, serious=len(schedule.hours) > 1))
        return _mode_case(name, tables, settings, findings, replace(schedule, hours={main: schedule.year}), main, tags)
    modes: list[Mode] = []
    faults: dict[Message, list[str]] = {}
    for mode, hours in schedule.hours.items():
        try:
            modes.append(Mode(mode, hours, _mode_case(name, tables, settings, findings, schedule, mode, None)[0]))
        except InputError as error:
            for fault in error.messages:
                faults.setdefault(fault, []).append(mode)
    refuse(
        [
            fault if len(where) == len(schedule.hours) else fault + f' (In the mode "{where[0]}".)'
            for fault, where in faults.items()
        ]
    )
    idle = _never_running(tables, modes)
    modes = [replace(mode, case=replace(mode.case, findings=(*mode.case.findings, *idle))) for mode in modes]
    return replace(modes[0].case, modes=() if schedule.by_stream and len(modes) == 1 else tuple(modes)), None


def _never_running(tables: Mapping[str, Table], modes: list[Mode]) -> list[Finding]:
    """Units that are in no mode, since their streams never run together."""
    if (units := tables.get("exchangers")) is None:
        return []
    running = {unit.name.casefold() for mode in modes for unit in mode.case.flowsheet.equipment}
    rows = {units.text("name", row): row for row in range(len(units))}
    words = "is in no mode in which all of its streams run, so it passes no heat and is not costed."
    return [
        Finding("never_runs", name, located(units.at(row), f"{name} {words}"), serious=True)
        for name, row in rows.items()
        if name and name.casefold() not in running
    ]


def _mode_case(
    name: str,
    tables: dict[str, Table],
    settings: Settings,
    findings: list[Finding],
    schedule: Schedule,
    mode: str,
    tags: Table | None,
) -> tuple[Case, PipeFluids | None]:
    own, settings, found = tables_of_mode(tables, settings, schedule, mode)
    hours = schedule.hours[mode]
    economics = settings.economics.model_copy(update={"hours_per_year": hours})
    settings = settings.model_copy(update={"economics": economics})
    return _one_case(name, own, settings, [*findings, *found], tags, hours / schedule.year)


def _one_case(
    name: str,
    tables: dict[str, Table],
    settings: Settings,
    findings: list[Finding],
    tags: Table | None,
    share_of_year: float = 1.0,
) -> tuple[Case, PipeFluids | None]:
    fluids = None
    utilities: tuple[Utility, ...] = ()
    if "utilities" in tables:
        utilities, economics, found = read_utilities(tables["utilities"], settings.economics, share_of_year)
        if economics is not settings.economics:
            settings = settings.model_copy(update={"economics": economics})
        findings += found
    shared = utilities, settings.uncertainty, tables.get("meters")
    if "flowsheet" in tables:
        flowsheet, fluids, found = read_flowsheet_form(
            tables["flowsheet"],
            tables.get("equipment"),
            *shared,
            bool(tables.get("balances")),
            tags,
            settings.reconcile.as_given,
        )
    else:
        flowsheet, found = read_stream_form(tables["streams"], tables.get("exchangers"), *shared)
    if "dtmin" not in settings.model_fields_set and not flowsheet.mass_only:
        message = say(
            "No dTmin was given, so {dtmin:g K} was used. Set dtmin in {settings}, or use --dtmin.",
            dtmin=settings.dtmin,
        )
        matters = not flowsheet.declared or any(stream.dt_contribution is None for stream in flowsheet.declared)
        findings.append(Finding("default_dtmin", Topic("dtmin"), message, serious=matters))
    findings += found
    if "curves" in tables:
        flowsheet, found = read_curves(tables["curves"], flowsheet)
        findings += found
    flowsheet = apply_overrides(flowsheet, settings)
    flowsheet, found = _with_plant_data(flowsheet, tables)
    machines = read_machines(tables["machines"]) if "machines" in tables else ()
    case = Case(settings.name or name, flowsheet, utilities, settings, (*findings, *found))
    case = replace(case, machines=machines, columns=read_distillation(tables), in_fahrenheit=_in_fahrenheit(tables))
    return case, fluids


def _in_fahrenheit(tables: Mapping[str, Table]) -> bool:
    table, key = (
        (tables["flowsheet"], "temperature") if "flowsheet" in tables else (tables["streams"], "supply temperature")
    )
    if (column := table.numbers.get(key)) is None:
        return False
    scales = [unit.scale for row in range(len(table)) if (unit := column.unit_at(row))]
    return bool(scales) and all(isclose(scale, 5 / 9) for scale in scales)


def _with_plant_data(flowsheet: Flowsheet, tables: dict[str, Table]) -> tuple[Flowsheet, list[Finding]]:
    """What refers to the pipes and units by name, once the settings have fixed their types."""
    findings: list[Finding] = []
    if "equipment" in tables:
        check_losses(flowsheet, tables["equipment"].place)
    points = flowsheet_points(flowsheet) if flowsheet.meters else {}
    refuse(
        [
            say(
                "{settings}, flowsheet.types: {unit} has no duty for {meter} to read. Delete that meter.",
                unit=meter.point.item,
                meter=meter.name,
            )
            for meter in flowsheet.meters
            if meter.point not in points
        ]
    )
    if "correlations" in tables:
        flowsheet = replace(flowsheet, correlations=read_correlations(tables["correlations"], flowsheet))
    if "balances" in tables:
        balances, findings = read_balances(tables["balances"], flowsheet)
        flowsheet = replace(flowsheet, balances=balances)
    return flowsheet, findings


def read_tables(
    name: str, grids: Mapping[str, Grid], settings: Settings, dtmin: float | str | None = None
) -> tuple[dict[str, Table], Settings, list[Finding]]:
    """The tables that go together, each valid on its own, and the settings with any dTmin stated above them."""
    if ("flowsheet" in grids) == ("streams" in grids):
        if "streams" in grids:
            raise InputError(f"{name}: there is both a flowsheet and a stream table. Keep one of them in the case.")
        raise InputError(f"{name}: there is no flowsheet.csv or streams.csv. Add one, or name the table's file itself.")
    form = ("flowsheet", "equipment") if "flowsheet" in grids else ("streams", "exchangers")
    used = (*form, *COMPANIONS)
    findings = [
        Finding(
            "table_unused",
            grid.place,
            f"{grid.place} does not go with a {used[0]} table, and was left out.",
            True,
        )
        for key, grid in grids.items()
        if key not in used
    ]
    tables: dict[str, Table] = {}
    faults: list[Text] = []
    for key in filter(grids.__contains__, used):
        try:
            if key == "streams":
                read = read_stream_sheet(grids[key], "exchangers" in grids, "utilities" in grids)
            else:
                read = {key: read_table(grids[key], LAYOUTS[key])}
            tables |= read
            findings += (finding for table in read.values() for finding in table.findings)
        except InputError as error:
            faults += error.messages
    if faults:
        raise InputError(*faults)
    if "streams" in tables and "exchangers" not in tables:
        tables["streams"], left_out = without_sizeless_rows(tables["streams"])
        findings += left_out
    return tables, _with_dtmin(settings, dtmin, tables[used[0]], findings), findings


def _with_dtmin(settings: Settings, dtmin: Any, table: Table, findings: list[Finding]) -> Settings:
    place = DTMIN_ARGUMENT
    unset = dtmin is None and "dtmin" not in settings.model_fields_set
    if unset and (stated := table_dtmin(table, "supply temperature")):
        place, dtmin = Place(table.place, "dTmin"), stated
        findings.append(Finding("dtmin_from_table", Topic("dtmin"), f"dTmin = {dtmin} was read from {table.place}."))
    try:
        return settings if dtmin is None else settings.model_copy(update={"dtmin": kelvins(dtmin)})
    except ValueError as error:
        raise InputError(located(place, str(error))) from None
