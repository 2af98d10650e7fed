"""Each kind of component, edited: the report, the check and the export follow it, or say that they cannot."""

import pyomo.environ as pyo
import pytest
from pytest import approx

import olsopt
from olsopt import blocks
from tests.cases import case, overloaded
from tests.edits import check_that_a_power_flow_gives, check_that_the_black_box_has, control, flows, least_shed

GRID = case("case30").scaled(1.4)
HEAVY = case("pglib_opf_case14_ieee").scaled(1.6)


def edited(edit, grid=GRID, **options):
    problem = olsopt.build("min_shed", grid, **options)
    edit(problem, problem.model)
    return problem, olsopt.solve(problem)


def scale_flows(m, row, factor):
    for flow in flows(m):
        flow[row] = factor * flow[row].expr


def restart(m, grid, row):
    unit = grid.generators.loc[row]
    m.pg[row].unfix(), m.qg[unit.bus].unfix()
    m.pg[row].bounds, m.qg[unit.bus].bounds = (unit.pmin / 100, unit.pmax / 100), (unit.qmin / 100, unit.qmax / 100)


# An edit, the network that it is made on, and the one on which the unedited model is the same problem.
SAME_AS = {
    "a load": (lambda _, m: m.pd[8].set_value(0.5), GRID, GRID.with_values(bus={8: {"pd": 50}})),
    "a reactive load": (lambda _, m: m.qd[8].set_value(0.3), GRID, GRID.with_values(bus={8: {"qd": 30}})),
    "a status": (lambda _, m: m.closed[10].set_value(0), GRID, GRID.without("branch:10")),
    "a status closed": (lambda _, m: m.closed[10].set_value(1), GRID.without("branch:10"), GRID),
    "flows set to nothing": (lambda _, m: scale_flows(m, 36, 0), GRID, GRID.without("branch:36")),
    "a radial line opened": (lambda _, m: m.closed[34].set_value(0), GRID, GRID.without("branch:34")),
    "a limit": (
        lambda _, m: [end.set_value(end.body <= 0.36**2) for end in m.flow_limit[10, :]],
        GRID,
        GRID.with_values(branch={10: {"rate_a": 36}}),
    ),
    "a unit restarted": (lambda _, m: restart(m, GRID, 4), GRID.without("gen:4"), GRID),
    "a slack restarted": (lambda _, m: restart(m, GRID, 1), GRID.without("gen:1"), GRID),
    "a condenser restarted": (lambda _, m: restart(m, HEAVY, 3), HEAVY.without("gen:3"), HEAVY),
    "a unit stopped": (lambda _, m: (m.pg[5].fix(0), m.qg[23].fix(0)), GRID, GRID.without("gen:5")),
    "a shunt": (
        lambda _, m: blocks.vary(m, bus={8: {"bs": 5}, 24: {"gs": 1, "bs": -2}}),
        GRID,
        GRID.with_values(bus={8: {"bs": 5}, 24: {"gs": 1, "bs": -2}}),
    ),
    "a ratio and a shift": (
        lambda _, m: blocks.vary(m, branch={"4-7": {"ratio": 1.02, "shift": -3}}),
        HEAVY,
        HEAVY.with_values(branch={"4-7": {"ratio": 1.02, "shift": -3}}),
    ),
    "a status varied": (lambda _, m: blocks.vary(m, branch={3: {"status": 0}}), HEAVY, HEAVY.without("branch:3")),
    "a balance written anew": (lambda _, m: m.p_balance[8].set_value(2 * m.p_balance[8].body == 0), GRID, GRID),
}


@pytest.mark.parametrize("name", SAME_AS)
def test_an_edit_gives_the_plan_and_the_network_of_the_same_change_to_the_case(name):
    edit, grid, changed = SAME_AS[name]
    best, plain = edited(edit, grid)[1], least_shed(changed)
    assert (best.objective, best.shed_mw, best.load_mw) == approx(
        (plain.objective, plain.shed_mw, plain.load_mw), abs=1e-3
    )
    assert best.losses_mw == approx(plain.losses_mw, abs=0.01)
    assert best.buses.energised.equals(plain.buses.energised)
    assert best.unchecked == []
    check_that_a_power_flow_gives(best)


def own_tap(problem, m):
    """A user's own equations for a transformer without resistance, and a mark that says what the variable is."""
    m.tap = pyo.Var([11], bounds=(0.9, 1.1), initialize=1)
    blocks.mark(m.tap, "ratio of", table="branch", column="ratio")
    problem.controls.append(m.tap)
    near, far, angle, x = m.v[6] / m.tap[11], m.v[9], m.va[6] - m.va[9], GRID.branch.x[10]
    m.p_from[11], m.p_to[11] = near * far * pyo.sin(angle) / x, -near * far * pyo.sin(angle) / x
    m.q_from[11], m.q_to[11] = ((v**2 - near * far * pyo.cos(angle)) / x for v in (near, far))


DECISIONS = {
    "ratio": lambda p, m: blocks.vary(m, branch={11: {"ratio": control(p, "tap", (0.9, 1.1), 1)}}),
    "shift": lambda p, m: blocks.vary(m, branch={"6-28": {"shift": control(p, "degrees", (-5, 5), 0)}}),
    "bs": lambda p, m: blocks.vary(m, bus={8: {"bs": 2.5 * control(p, "steps", (0, 3), 0, within=pyo.Integers)}}),
    "status": lambda p, m: blocks.vary(m, branch={41: {"status": control(p, "on", (0, 1), 1, within=pyo.Binary)}}),
}


@pytest.mark.parametrize("column", DECISIONS)
def test_a_decision_is_written_back_into_the_network(column):
    problem, best = edited(DECISIONS[column])
    assert best.objective < least_shed(GRID).objective - 1e-3
    assert best.settings.column.tolist() == [column]
    assert least_shed(best.grid).objective == approx(best.objective, abs=1e-3)
    check_that_a_power_flow_gives(best)
    check_that_the_black_box_has(problem, best)
    assert olsopt.verify(problem, best.table).feasible


def test_a_marked_column_is_followed_through_the_users_own_equations():
    best = edited(own_tap)[1]
    assert best.objective == approx(edited(DECISIONS["ratio"])[1].objective, abs=1e-5)
    assert best.unchecked == []
    check_that_a_power_flow_gives(best)


def test_a_marked_status_stops_a_unit_in_the_export():
    grid = GRID.with_values(gen={5: {"pmin": 500, "pmax": 600}})

    def edit(problem, m):
        m.on = pyo.Var([5], within=pyo.Binary)
        blocks.mark(m.on, "status of", table="gen", column="status")
        m.pg[5].bounds = None, None
        m.p_range = pyo.Constraint([1, -1], rule=lambda m, s: s * m.pg[5] <= (6 if s > 0 else -5) * m.on[5])
        m.q_range = pyo.Constraint([1, -1], rule=lambda m, s: s * m.qg[23] <= 0.1 * m.on[5])

    best = edited(edit, grid)[1]
    assert best.objective == approx(least_shed(GRID.without("gen:5")).objective, abs=1e-3)
    assert (best.generators.running[5], best.network.gen.status[4], len(best.unenforced)) == (False, False, 0)
    check_that_a_power_flow_gives(best)


def test_a_mark_that_the_equations_do_not_bear_out_fails_the_check():
    def edit(_, m):
        m.tap = pyo.Param([11], initialize=1.05)
        blocks.mark(m.tap, "ratio of", table="branch", column="ratio")

    best = edited(edit)[1]
    assert (best.status, "independent check" in best.message) == ("failed", True)


def test_devices_add_up_and_are_exported_as_less_load():
    def edit(problem, m):
        blocks.inject(m, 8, q=0.02)
        m.q_extra[8] = 0.01
        blocks.inject(m, 8, p=0.01, q=control(problem, "capacitor", (0, 0.02), 0))

    best = edited(edit)[1]
    assert best.injections.loc[8].tolist() == approx([1, 5], abs=1e-5)
    assert best.buses.drawn_mvar[8] == approx(best.loads.served_mvar[8] - 5, abs=1e-5)
    check_that_a_power_flow_gives(best)


def test_a_load_that_is_zeroed_is_named_with_what_is_missing():
    best = edited(lambda _, m: m.p_load[8].set_value(0))[1]
    due = 42 * (1 - best.loads.shed_fraction[8])
    assert best.loads.served_mw[8] == 0
    assert "p_load[8]" in best.unchecked[0]
    assert f"{due:.3f} MW" in best.unchecked[0]
    assert "except where a note says otherwise" in str(best)
    check_that_a_power_flow_gives(best)


def test_a_load_model_of_the_users_own_is_named_and_exported_as_it_draws():
    best = edited(lambda _, m: m.p_load[21].set_value(m.p_load[21].expr * m.v[21] ** 1.5))[1]
    assert best.loads.served_mw[21] == approx(24.5 * (1 - best.loads.shed_fraction[21]) * best.buses.v_pu[21] ** 1.5)
    assert any("p_load[21]" in note for note in best.notes)
    check_that_a_power_flow_gives(best)


def feed_an_island(problem, m):
    """A device keeps buses 25 and 26 alive, where a power flow would find no source."""
    m.closed[33], m.closed[35] = 0, 0
    m.va[25].fix()
    blocks.inject(m, 25, p=control(problem, "p", (0, 1), 0), q=control(problem, "q", (-1, 1), 0))


UNFOLLOWED = {
    "p_from[10]": lambda _, m: scale_flows(m, 10, 0.8),
    "q_out[8]": lambda _, m: m.q_out[8].set_value(m.q_out[8].expr - 0.05 * m.v[8] ** 2),
    "q_balance[8]": lambda _, m: m.q_balance[8].deactivate(),
    "p_balance[8]": lambda _, m: m.p_balance[8].set_value(m.p_balance[8].body == 0.02),
    "p_injections[2]": lambda _, m: m.p_injections[2].set_value(0.9 * m.pg[2]),
    "branch 10 (6-8)": lambda _, m: blocks.vary(m, branch={10: {"status": 0.5}}),
    "ratio": lambda p, m: blocks.vary(m, branch={11: {"ratio": control(p, "tap", (-1.01, -0.99), -1), "shift": 180}}),
    "bus 25, 26": feed_an_island,
}


@pytest.mark.parametrize("named", UNFOLLOWED)
def test_an_export_that_no_network_would_bear_out_is_refused_with_the_reason(named):
    problem, best = edited(UNFOLLOWED[named])
    assert best.feasible
    with pytest.raises(olsopt.InputError, match="cannot be given as a network") as refusal:
        _ = best.network
    assert named in str(refusal.value)
    best.apply()
    m = problem.model
    assert best.losses_mw == approx(pyo.value(m.losses_mw), abs=1e-4)
    assert best.branches.q_to_mvar.tolist() == approx([100 * pyo.value(q) for q in m.q_to.values()], abs=1e-4)


def test_a_refused_export_leaves_a_finding_unknown_and_ends_the_command_with_the_reason(cli, tmp_path):
    (tmp_path / "leaky.py").write_text(
        "import olsopt\n"
        "def build(grid):\n"
        "    problem = olsopt.build('min_shed', grid)\n"
        "    problem.model.q_balance[8].deactivate()\n"
        "    problem.findings['served'] = lambda after: after.load_mw\n"
        "    return problem\n"
    )
    done = cli("solve case30 --scale 1.4 --model leaky.py --export after.m --json")
    assert (done.code, done.json["findings"], (tmp_path / "after.m").exists()) == (2, {"served": None}, False)
    assert "q_balance[8]" in done.err


def test_a_flow_rewritten_after_the_jacobian_was_made_is_named():
    options = {"tau": 0.1, "fixed_dispatch": True, "fixed_voltages": True, "limits": ()}
    assert edited(lambda _, m: m.closed[5].set_value(0), case("case9"), **options)[1].notes == []
    best = edited(lambda _, m: scale_flows(m, 5, 0), case("case9"), **options)[1]
    assert "Jacobian behind τ was made before p_from[5]" in best.notes[0]


def test_a_wrong_load_block_fails_the_check(monkeypatch):
    from olsopt.modeling import loads

    real = loads.inlined
    monkeypatch.setattr(
        loads, "inlined", lambda *s, rule=None, **d: real(*s, **d or {"rule": lambda *a: 0.9 * rule(*a)})
    )
    best = olsopt.solve(overloaded())
    assert (best.status, "independent check" in best.message) == ("failed", True)


def test_a_wrong_limit_block_fails_the_check_but_a_limit_that_the_user_widens_is_reported(monkeypatch):
    widened = edited(lambda _, m: m.v[13].setub(1.12))[1]
    assert widened.unenforced.limit.tolist() == ["voltage at bus 13"]
    monkeypatch.setattr("olsopt.modeling.limits._range", lambda lower, upper: (float(lower), float(upper) + 0.01))
    best = olsopt.solve(overloaded())
    assert (best.status, "independent check" in best.message) == ("failed", True)


def test_limits_of_another_network_are_not_held_against_this_one():
    m = pyo.ConcreteModel()
    blocks.shedding(m, GRID)
    blocks.ac_network(m, GRID)
    blocks.limits(m, GRID.with_values(branch={10: {"rate_a": 36}}))
    m.goal = pyo.Objective(expr=m.shed_mw)
    best = olsopt.solve(olsopt.Problem(m, blocks.controls(m, GRID)))
    assert best.unenforced.limit.tolist() == ["rating of branch 10 (6-8)"]


def test_a_model_may_make_a_part_itself_under_its_usual_name():
    m = pyo.ConcreteModel()
    loads = GRID.buses[["pd", "qd"]]
    m.shed = pyo.Var(loads.index[loads.pd > 0].tolist(), bounds=(0, 1), initialize=0)
    for add in (blocks.voltages, blocks.generation, blocks.branch_flows):
        add(m, GRID)
    for name, load in (("p_load", loads.pd), ("q_load", loads.qd)):
        served = {b: float(load[b]) / 100 * (1 - m.shed[b] if b in m.shed else 1) for b in m.buses}
        m.add_component(name, pyo.Expression(m.buses, initialize=served))
    blocks.power_balance(m, GRID)
    blocks.limits(m, GRID)
    m.goal = pyo.Objective(expr=sum(float(loads.pd[b]) * share for b, share in m.shed.items()))
    best = olsopt.solve(olsopt.Problem(m, blocks.controls(m, GRID)))
    assert (best.shed_mw, best.unchecked) == (approx(12.768, abs=5e-4), [])
    check_that_a_power_flow_gives(best)


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda m: blocks.vary(m, branch={99: {"ratio": 1}}), "no branch 99"),
        (lambda m: blocks.vary(m, branch={1: {"tap": 1}}), "Valid: ratio, shift, status"),
        (lambda m: blocks.vary(m, branch={1: {"ratio": 0}}), "above zero"),
        (lambda m: blocks.vary(m, bus={8: {"bs": m.v}}), "one Pyomo expression"),
        (lambda m: blocks.vary(m, bus={26: {"bs": 1}}), "bus 26 cannot be varied"),
        (lambda m: (scale_flows(m, 1, 2), blocks.vary(m, branch={1: {"ratio": 1}})), r"p_from\[1\] is rewritten"),
        (lambda m: (blocks.schur_bound(m, GRID.without("bus:26"), 0.1), blocks.vary(m, bus={8: {"bs": 1}})), "before"),
        (lambda m: blocks.inject(m, 26, p=1), "not energised"),
        (lambda m: blocks.inject(m, 99, p=1), "no bus 99"),
        (lambda m: blocks.inject(m, 8, p=float("nan")), "finite number"),
        (lambda m: blocks.inject(pyo.ConcreteModel(), 8, p=1), "ac_network"),
    ],
)
def test_a_lever_or_a_device_that_cannot_act_is_refused(edit, cause):
    with pytest.raises(olsopt.InputError, match=cause):
        edit(olsopt.build("min_shed", GRID.without("bus:26")).model)
