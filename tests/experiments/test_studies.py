import pandas as pd
import pytest
from pytest import approx

import olsopt
from tests.cases import overloaded

OWN = 'format_version = 1\ncase = "case30"\nscale = 1.4\nalgorithms = ["de"]\nruns = 2\nbudget = 500\nseed = 7\n'

# A figure of each study that does not depend on the number or the length of the runs.
KNOWN = {
    "arya": ("τ before shedding", 0.2218),
    "mageshvaran": ("14, unit 2 lost: supplied MW", 191.478),
    "larik": ("largest FVSI", 0.225),
    "nakawiro": ("λ of the printed plan, beside its true one", 1.009),
    "delavari": None,
}


def study(folder, text):
    (folder / "mine.toml").write_text(text, encoding="utf-8")
    return olsopt.study(folder / "mine.toml")


@pytest.mark.parametrize("name", KNOWN)
def test_a_papers_study_gives_every_figure_a_verdict(cli, tmp_path, name):
    done = cli(f"study {name} --quick --json --out out")
    assert done.code == 0
    figures = olsopt.load(tmp_path / "out").figures.set_index("figure")
    assert len(figures) == len(done.json["published"]) == len(done.json["computed"])
    assert set(figures.verdict) <= {"reproduced", "differs", "cannot be checked"}
    assert (figures.reason[figures.verdict != "reproduced"].str.len() > 40).all()
    assert not figures.reason.str.contains("in the path").any()
    if KNOWN[name]:
        assert figures.computed[KNOWN[name][0]] == approx(KNOWN[name][1], abs=5e-4)


@pytest.mark.parametrize(
    ("name", "experiment", "shed_mw"),
    [
        ("levers", "four taps", 9.7774),
        ("secure_shed", "39 buses, with redispatch", 234.9202),
        ("microgrid", "heuristics", 1.1581),
    ],
)
def test_a_models_study_runs_and_opens_again(cli, tmp_path, name, experiment, shed_mw):
    assert cli(f"study {name} --quick --out out").code == 0
    result = olsopt.load(tmp_path / "out").results[experiment]
    assert getattr(result, "reference", result).shed_mw == approx(shed_mw, abs=2e-4)


def test_a_study_file_repeats_the_call_that_it_describes(tmp_path):
    ours = study(tmp_path, OWN).results["experiment"].run_table()
    direct = olsopt.compare(overloaded(), "de", runs=2, budget=500, seed=7).run_table()
    pd.testing.assert_frame_equal(ours.drop(columns="seconds"), direct.drop(columns="seconds"))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("budget", "budjet", "line 6.*'budjet'.*'budget'"),
        ("case30", "case_30", "'case_30'.*'case30'"),
        ('"de"', '"lshad"', "'lshad'.*'lshade'"),
        ("runs = 2", 'runs = "2"', "line 5: runs"),
        ("runs = 2", 'model = "minshed"', "'minshed'.*'min_shed'"),
        ("runs = 2", "options = { maxshed = 1 }", "'maxshed'.*'max_shed'"),
        ("runs = 2", 'kind = "compair"', "'compair'.*'compare'"),
        ("runs = 2", 'outages = ["branch:99"]', "no branch 99"),
        ("seed = 7", '[[experiment]]\nname = "a"\n[[experiment]]\nname = "b"\nmodel = "nope"', "experiment 'b'"),
        ("version = 1", "version = 2", "format_version 2"),
        ("format_version = 1", "", "format_version = 1"),
        ("1.4", "1,4", "line 3"),
    ],
)
def test_a_mistake_is_refused_before_any_work(tmp_path, monkeypatch, old, new, cause):
    monkeypatch.setattr("olsopt.experiments.studies.prepared.Prepared.run", None)
    with pytest.raises(olsopt.InputError, match=f"mine.toml.*{cause}"):
        study(tmp_path, OWN.replace(old, new))
