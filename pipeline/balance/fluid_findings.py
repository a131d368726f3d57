"""What was assumed of the fluids, and what must be added where their heat cannot be known."""

from collections.abc import Iterator

from ...model.findings import Finding
from ...model.fluids.petroleum import LATENT_SIGMA
from ...model.fluids.states import ATMOSPHERE
from ...model.messages import say
from ...model.names import listed
from .equations import Balances
from .fluid_state import FluidState
from .layout import Passage
from .linearisation import Solution
from .pressures import Zone

_WHAT_TO_ADD = (
    'Name its fluid in a "fluid" column, or give its "latent heat", its "specific enthalpy" at both ends, or its '
    "specific enthalpies in curves.csv."
)
_FRACTION_ROUNDING = 1e-6


def fluid_findings(balances: Balances, solution: Solution) -> list[Finding]:
    if not balances.temperature:
        return []
    real = balances.real
    findings = [_unknown_latent(passage, balances, solution) for passage in balances.unknown_latent]
    findings += _of_figures(balances, solution)
    findings += _unlabelled(balances)
    for zone, states in real.zones.items():
        pipes = [balances.layout.pipes[name] for name, state in real.states.items() if state.zone is zone]
        if any(balances.layout.before(pipe) or balances.layout.after(pipe) for pipe in pipes):
            findings += _of_pressure(zone, states, solution)
    for state in (*dict.fromkeys(real.states.values()), *real.mixed.values()):
        findings += _of_state(state, solution)
    return findings + list(_of_fluids(balances))


def _unknown_latent(passage: Passage, balances: Balances, solution: Solution) -> Finding:
    unit, inlet, outlet = passage.unit.name, passage.inlets[0], passage.outlets[0]
    verb = "condenses" if passage.hot else "vaporises" if passage.transfers_heat else "changes phase"
    lead = f"{unit}: {inlet.name} {verb} there, and its latent heat is not known"
    if not passage.transfers_heat:
        message = f"{lead}, so {unit} has no heat balance. {_WHAT_TO_ADD}"
        return Finding("unknown_latent_heat", unit, message, serious=True)
    if not solution.determined[balances.duty[unit]]:
        return Finding("unknown_latent_heat", unit, f"{lead}, so the duty is undetermined. {_WHAT_TO_ADD}", True)
    if not solution.determined[[balances.temperature[pipe.name] for pipe in (inlet, outlet)]].all():
        message = f'{lead}, nor its temperature. Name its fluid in a "fluid" column, and give its pressure.'
        return Finding("unknown_latent_heat", unit, message, serious=True)
    return Finding("unknown_latent_heat", unit, f"{lead}, so its flow does not check the duty. {_WHAT_TO_ADD}")


def _of_figures(balances: Balances, solution: Solution) -> Iterator[Finding]:
    figures = balances.figures
    for pipe, fraction in figures.assumed.items():
        message = f"{pipe} has no vapour fraction, so it is taken as all {'vapour' if fraction else 'liquid'}."
        before = balances.layout.before(balances.layout.pipes[pipe])
        # Where the temperature changes too, only a part of the flow may have changed phase.
        in_part = before is not None and before.inlets[0].name in figures.assumed and before not in balances.latent
        yield Finding("assumed_phase", pipe, message + " Give it, if that is not so.", serious=in_part)
    for pipe, variable in figures.open_fractions.items():
        value = float(solution.x[variable])
        if solution.determined[variable] and not -_FRACTION_ROUNDING <= value <= 1 + _FRACTION_ROUNDING:
            message = (
                f"{pipe}: its vapour fraction comes out at {value:.3g}, which is impossible. Check the latent heat "
                "and the values round it, or give the fraction."
            )
            yield Finding("impossible_value", pipe, message, serious=True)
    for oil, variable in figures.estimated.items():
        pipe = solution.system.variables[variable].item
        message = say(
            "{pipe}: the latent heat of {oil.name} is put at {heat:,.0f kJ/kg}, give or take {percent:.0f} %, and "
            'spread evenly over its rise in temperature. Give your own in a "latent heat" column.',
            pipe=pipe,
            oil=oil,
            heat=oil.latent(),
            percent=100 * LATENT_SIGMA,
        )
        yield Finding("assumed_latent_heat", pipe, message)


def _unlabelled(balances: Balances) -> Iterator[Finding]:
    """Sensible heat was taken where the vapour fractions hint at a change of phase and do not settle it."""
    fraction = balances.figures.fraction
    for port, passage in balances.layout.passages.items() if fraction else ():
        if any(pipe.name in balances.real.states or pipe.name in balances.enthalpy for pipe in passage.pipes):
            continue
        unit, (outlet, *_), known = passage.unit.name, passage.outlets, {fraction.get(p.name) for p in passage.inlets}
        if passage.transfers_heat and port not in balances.without_cp:
            inlet, after = passage.inlets[0], fraction.get(outlet.name)
            if known == {None} and after == float(not passage.hot):
                blank, serious = inlet.name, True
            elif passage.hot and inlet.vapour_fraction == 1 and outlet.vapour_fraction is None:
                blank, serious = outlet.name, False
            else:
                continue
        elif passage.unit.type == "mixer" and len(known - {None}) > 1 and fraction.get(outlet.name) not in (0, 1):
            if all(pipe.name in balances.figures.latent_heat for pipe in passage.inlets) and outlet.name in fraction:
                continue
            blank, serious = outlet.name, True
        else:
            continue
        message = (
            f"{unit}: nothing is taken to boil or condense there. If something does, its latent heat is missing from "
            f"the balance: give the vapour fraction of {blank}, and the fluid or its latent heat."
        )
        yield Finding("assumed_phase", unit, message, serious)


def _of_pressure(zone: Zone, states: list[FluidState], solution: Solution) -> Iterator[Finding]:
    first, name = zone.anchor or states[0].pipe, states[0].fluid.name
    pipes = listed([state.pipe for state in states])
    unfixed = zone.basis == "free" and zone.solved is not None and not solution.determined[zone.solved]
    if (zone.basis == "missing" and not any(state.trouble for state in states)) or unfixed:
        cure = (
            "its pressure or its temperature" if unfixed else "its pressure, or a vapour fraction of 0 if it is liquid"
        )
        message = f"{pipes}: with no pressure, the state of the {name} is not known, nor its heat. Give {cure}."
        yield Finding("missing_pressure", first, message, serious=True)
    elif zone.basis == "saturation":
        label = next(state.fraction for state in states if state.pipe == zone.anchor)
        message = say(
            "{first} has no pressure, so its {name} is taken as saturated, at {zone.value:,.4g kPa} absolute. "
            "Give the pressure if it is not.",
            first=first,
            name=name,
            zone=zone,
        )
        yield from [Finding("assumed_pressure", first, message, serious=label == 0)] if label in (0, 1) else []
    elif zone.basis in ("liquid", "gas"):
        unsure = zone.value > ATMOSPHERE and any(state.fraction is None for state in states)
        message = say(
            "{pipes}: no pressure is given, so the {name} is taken as a {zone.basis}, at {zone.value:,.4g kPa} "
            "absolute. Give its pressure{reason}.",
            pipes=pipes,
            name=name,
            zone=zone,
            reason=", on which its cp depends" if zone.basis == "gas" else " if it could boil",
        )
        yield Finding("assumed_pressure", first, message, serious=zone.basis == "gas" or unsure)


def _of_state(state: FluidState, solution: Solution) -> Iterator[Finding]:
    pipe = state.pipe
    if state.trouble:
        message = say("{pipe}: {state.trouble} Its heat is taken as unknown.", pipe=pipe, state=state)
        yield Finding("impossible_state", pipe, message, serious=True)
    elif state.contradiction:
        yield Finding("impossible_state", pipe, say("{pipe}: {state.contradiction}", pipe=pipe, state=state), True)
    elif state.boiling_point is not None and state.tangent:
        boiling, known = state.tangent.phase == "boiling", solution.determined[state.enthalpy]
        if boiling and known:
            return
        message = say(
            "{pipe} is too near its boiling point of {state.boiling_point:,.1f °C} for its temperature to show its "
            "phase, {outcome}. Give its vapour fraction.",
            pipe=pipe,
            state=state,
            outcome="so its heat is not known" if boiling else f"and is taken as {state.tangent.phase}",
        )
        yield Finding("assumed_phase", pipe, message, serious=True)


def _of_fluids(balances: Balances) -> Iterator[Finding]:
    real, pipes = balances.real, balances.layout.pipes
    for fluid, name in {state.fluid: name for name, state in reversed(real.states.items())}.items():
        if fluid.doubt:
            yield Finding("fluid_model", name, fluid.doubt, serious=True)
    named = [pipes[name] for name in real.states if name not in real.on_curves]
    if unused := [pipe.name for pipe in named if pipe.cp or pipe.latent_heat or pipe.specific_enthalpy]:
        message = (
            f"{listed(unused)}: the named fluid's own properties are used, and not the cp, latent heat or specific "
            "enthalpy on the row. To use those, clear the fluid."
        )
        yield Finding("figures_unused", unused[0], message)
    for key in dict.fromkeys(curve.key for curve in real.on_curves.values() if curve.overrules):
        message = (
            f"The specific enthalpies in the heating curve of {key} disagree with its cp. The curve is used, and "
            "gives the duty. Check both."
        )
        yield Finding("heating_curve", key, message, serious=True)
    for inlet, mixed in real.mixed.items():
        before, after, mixer = real.states[inlet].tangent, mixed.tangent, pipes[inlet].destination
        if before and after and mixer and before.fraction + after.fraction > 0:
            message = (
                f"{mixer.unit}: the {mixed.fluid.name} of {inlet} meets another fluid, and is taken to end as "
                f"{'liquid' if after.fraction == 0 else 'vapour'}, as it would alone, with no heat of mixing. For "
                "any boiling or condensing after that, name the mixture on the outlet's row."
            )
            yield Finding("assumed_phase", mixer.unit, message, serious=after.fraction > 0)
