"""What the rows of a stream table mean: their CP, their direction, and which are segments of one stream."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from ...model.findings import Finding, InputError
from ...model.fluids.sensible_heat import sensible_heat
from ...model.messages import Place, Text, located, say
from ...model.quantities.unit_spellings import FLOWS
from ..tables.matching import NO_SIZE
from ..tables.table import Table, refuse, summed_up

SUPPLY, TARGET = "supply temperature", "target temperature"
_SAME_TEMPERATURE = 1e-9
_DUTY_AGREEMENT = 0.01


@dataclass(frozen=True)
class StreamRows:
    """One entry a row. NaN is a value that the row does not give."""

    stream: np.ndarray
    direction: np.ndarray
    """1 for hot, -1 for cold, and 0 where the table does not say."""
    latent: np.ndarray
    cp: np.ndarray
    """A constant CP in kW/K. NaN on a latent row."""
    shapes: dict[int, tuple[float, ...]]
    """CP as a polynomial in °C, for the rows that have one."""
    duty: np.ndarray
    """From the CP where there is one, else as given, and positive."""
    dt_contribution: np.ndarray
    findings: tuple[Finding, ...]


def interpret_rows(table: Table) -> StreamRows:
    """Check a stream table's rows against themselves and their neighbours, a column at a time."""
    if not len(table):
        raise InputError(f"{table.place}: the table has no streams. Add a row for each.")
    if not ("CP" in table or "duty" in table or ("mass flow" in table and "cp" in table)):
        unread = [finding.message for finding in table.findings if finding.kind == "unknown_column"]
        refuse([*unread, located(Place(table.place), NO_SIZE)])
    supply, target = table.values(SUPPLY), table.values(TARGET)
    fall = supply - target
    latent = np.abs(fall) <= _SAME_TEMPERATURE
    direction = np.where(latent, 0, (fall > 0).astype(np.int8) - (fall < 0))
    faults: list[Text] = []
    if "type" in table:
        stated = (table.choices["type"] == "hot").astype(np.int8) - (table.choices["type"] == "cold")
        faults += [
            say(
                "{place}: a {kind} stream cannot go from {supply:g (°C)} to {target:g °C}. "
                "Correct the type, or swap the temperatures.",
                place=table.at(row, "type"),
                kind=table.text("type", row),
                supply=supply[row],
                target=target[row],
            )
            for row in np.flatnonzero(stated * direction < 0).tolist()
        ]
        direction = np.where(direction == 0, stated, direction)
    contribution = table.values("dT contribution").copy()
    follows = _follow_segments(table, direction, contribution)
    cp, shapes = _heat_capacity_flows(table, follows, latent)
    given = np.abs(table.values("duty"))
    duty = cp * np.abs(fall)
    for row, shape in shapes.items():
        if np.isfinite(fall[row]):
            curve = Polynomial(shape)
            duty[row] = abs(sensible_heat(shape, supply[row]) - sensible_heat(shape, target[row]))
            low, high = sorted((supply[row], target[row]))
            if np.min(curve(np.clip([low, high, *np.real(curve.deriv().roots())], low, high))) <= 0:
                faults.append(
                    say(
                        "{place}: the CP is not above zero all the way from {low:g (°C)} to {high:g °C}. "
                        "Check the polynomial.",
                        place=table.at(row),
                        low=low,
                        high=high,
                    )
                )
    for row in np.flatnonzero(latent & np.isnan(given)).tolist():
        if not table.unknown("duty", row):
            faults.append(
                located(table.at(row), "the two temperatures are equal, so the row needs a duty. Give it one.")
            )
    refuse(faults)
    mismatches = [
        Finding(
            "duty_mismatch",
            table.text("name", row),
            say(
                "{place}: the CP gives {duty:.6g kW}, but the duty is {given:.6g kW}. The CP was used.",
                place=table.at(row),
                duty=duty[row],
                given=given[row],
            ),
            serious=True,
        )
        for row in np.flatnonzero(np.abs(duty - given) > _DUTY_AGREEMENT * given).tolist()
    ]
    findings = tuple(summed_up(mismatches, "have a CP and a duty that disagree"))
    duty = np.where(np.isnan(duty), given, duty)
    return StreamRows(np.cumsum(~follows) - 1, direction, latent, cp, shapes, duty, contribution, findings)


def _follow_segments(table: Table, direction: np.ndarray, contribution: np.ndarray) -> np.ndarray:
    """Mark the rows that continue the row above, and share directions and contributions along each stream."""
    follows = np.zeros(len(table), dtype=bool)
    if "name" not in table:
        return follows
    gap = np.abs(table.values(SUPPLY)[1:] - table.values(TARGET)[:-1])
    start = 0
    for row in (np.flatnonzero(~(gap > 1e-6)) + 1).tolist():
        name = table.text("name", row)
        if not name or name.casefold() != table.text("name", row - 1).casefold():
            continue
        start = start if follows[row - 1] else row - 1
        zones = {table.text("zone", start), table.text("zone", row)} - {""}
        if direction[row] * direction[start] < 0 or abs(contribution[row] - contribution[start]) > 0 or len(zones) > 1:
            continue
        follows[row] = True
        direction[start : row + 1] = direction[start] or direction[row]
        contribution[start : row + 1] = np.fmax(contribution[start], contribution[row])
    return follows


def _heat_capacity_flows(
    table: Table, follows: np.ndarray, latent: np.ndarray
) -> tuple[np.ndarray, dict[int, tuple[float, ...]]]:
    cp = table.values("CP").copy()
    shapes = dict(table.numbers["CP"].polynomials) if "CP" in table else {}
    if "mass flow" in table and "cp" in table:
        flow, specific = table.values("mass flow").copy(), table.values("cp").copy()
        curves = dict(table.numbers["cp"].polynomials)
        _carry(table, "mass flow", flow, {}, follows)
        _carry(table, "cp", specific, curves, follows & np.isnan(table.values("duty")))
        wanted = np.isnan(cp)
        wanted[list(shapes)] = False
        cp = np.where(wanted, flow * specific, cp)
        for row, curve in curves.items():
            if wanted[row] and np.isfinite(flow[row]):
                shapes[row] = tuple(float(flow[row] * term) for term in curve)
    else:
        _carry(table, "CP", cp, shapes, follows & np.isnan(table.values("duty")))
    cp[latent] = np.nan
    return cp, {row: shape for row, shape in shapes.items() if not latent[row]}


def _carry(table: Table, key: str, values: np.ndarray, curves: dict[int, tuple[float, ...]], rows: np.ndarray) -> None:
    """A segment's blank cell takes the value of the segment before."""
    for row in np.flatnonzero(rows & np.isnan(values)).tolist():
        if row not in curves and not table.unknown(key, row) and not table.unknown("duty", row):
            values[row] = values[row - 1]
            if row - 1 in curves:
                curves[row] = curves[row - 1]


def without_sizeless_rows(table: Table) -> tuple[Table, list[Finding]]:
    """A hand-made table without the rows that give no size, unless that would leave none."""
    left_out = _sizeless_rows(table) if table.hand_made else {}
    if not 0 < len(left_out) < len(table):
        return table, []
    return table.without(left_out), summed_up(list(left_out.values()), "were left out for want of a CP or duty")


def _sizeless_rows(table: Table) -> dict[int, Finding]:
    """Rows with nothing in any column that gives a size, and no segment above to take one from."""
    sizes = [key for key in ("CP", "duty", "cp", *FLOWS) if key in table]
    return {
        row: Finding(
            "row_left_out",
            table.text("name", row) or str(table.at(row)),
            located(table.at(row), "the row was left out, since it has no CP or duty. Give it one to have it counted."),
            serious=True,
        )
        for row in range(len(table))
        if not any(table.polynomial(key, row) or table.unknown(key, row) for key in sizes)
        and not (row and table.text("name", row) and table.text("name", row) == table.text("name", row - 1))
    }
