"""Match the figures of a plan to the variables of a model."""

from dataclasses import dataclass, field

import numpy as np

from olsopt.errors import InputError, unknown_name
from olsopt.grid.network import Network
from olsopt.grid.readers.plans import Figure, PlanFigures
from olsopt.symbolic.program import Label, Program


@dataclass
class Claims:
    """`held` goes by the variable's position, in the model's units. `compared` are (what, figure, how).

    `how` gives the model's value of that figure in the user's units, as factors on variables.
    """

    held: dict[int, Figure] = field(default_factory=dict)
    compared: list[tuple[str, Figure, dict[int, float]]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def claims(figures: PlanFigures, program: Program, grid: Network) -> Claims:
    found, variables, base = Claims(notes=list(figures.notes)), program.variables, grid.base_mva
    controls = set(program.controls.tolist())
    _claim_shedding(found, figures, program, grid)

    def claim(what: str, figure: Figure, positions: list[int | None], unit: float) -> None:
        present = [k for k in positions if k is not None]
        if not present:
            found.notes.append(f"{what} is left out: it is not in the model, or not energised")
        elif len(present) == 1 and present[0] in controls:
            found.held[present[0]] = figure.scaled(1 / unit)
        elif len(present) == 1 or controls.isdisjoint(present):
            found.compared.append((what, figure, dict.fromkeys(present, unit)))
        else:
            raise InputError(f"{figure.place}: that bus has several generators; give each a row, with a gen column")

    for bus, figure in figures.v_pu.items():
        claim(f"voltage at bus {bus}, p.u.", figure, [variables.of("v").get(bus)], 1.0)
    for bus, figure in figures.qg_mvar.items():
        claim(f"reactive generation at bus {bus}, MVAr", figure, [variables.of("qg").get(bus)], base)
    for row, figure in figures.pg_mw.items():
        claim(f"output of generator {row}, MW", figure, [variables.of("pg").get(row)], base)
    for bus, figure in figures.pg_bus_mw.items():
        rows = (np.flatnonzero((grid.gen.bus == bus) & grid.topology.gen_on) + 1).tolist()
        claim(f"generation at bus {bus}, MW", figure, [variables.of("pg").get(row) for row in rows], base)
    for row, figure in figures.dc_mw.items():
        claim(f"flow on DC line {row}, MW", figure, [variables.of("dc").get(row)], base)
    by_name = {str(label): k for k, label in enumerate(variables.labels)} if figures.others else {}
    for name, figure in figures.others.items():
        if name not in by_name:
            raise InputError(f"{figure.place}: {unknown_name('control', name, by_name)}")
        claim(name, figure, [by_name[name]], 1.0)

    # A figure that is past a bound, or off a whole number, by its rounding alone means that number.
    for k, figure in found.held.items():
        nearest = np.clip(
            np.round(figure.value) if variables.is_integer[k] else figure.value, variables.lower[k], variables.upper[k]
        )
        if 0 < abs(nearest - figure.value) <= max(min(figure.rounding, 0.005), 1e-9):
            found.held[k] = figure._replace(value=float(nearest))
            if abs(nearest - figure.value) > 1e-6:
                found.notes.append(
                    f"{figure.place}: {Label(*variables.labels[k])} is taken as {nearest:.6g}, its limit, "
                    f"which it rounds to"
                )
    return found


def _claim_shedding(found: Claims, figures: PlanFigures, program: Program, grid: Network) -> None:
    shed, shed_q, nothing = program.variables.of("shed"), program.variables.of("shed_q"), Figure(0.0, 0.0, "")
    for bus, position in shed.items():
        row = int(grid.positions(bus))
        share, reactive, qd = figures.shed.get(bus, nothing), figures.shed_mvar.get(bus), float(grid.bus.qd[row])
        if not grid.topology.bus_on[row]:
            if share.value < 1 - max(share.rounding, 1e-9):
                found.notes.append(f"bus {bus} has no source, so all of its load counts as shed")
            continue
        found.held[position] = share
        if bus in shed_q:
            found.held[shed_q[bus]] = reactive.scaled(1 / qd) if reactive is not None and qd else share
        elif reactive is not None:
            found.compared.append((f"reactive shed at bus {bus}, MVAr", reactive, {position: qd}))
    if shed_q and not figures.shed_mvar:
        found.notes.append("the plan gives no reactive shed, so the power factor is kept")
