"""Executables that speak the protocol, or fail to."""

import os
import select
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import olsopt
from olsopt.heuristics.runs import run_once
from tests.cases import overloaded
from tests.manual import block

PRELUDE = """
import os, subprocess, sys, time
source, target = open(os.environ["OLSOPT_READ"]), open(os.environ["OLSOPT_WRITE"], "w", buffering=1)
print("ready", file=target)
told = list(iter(source.readline, "start\\n"))
lower = told[3].partition(" ")[2].strip()
"""


@pytest.fixture(scope="module")
def box():
    return olsopt.black_box(overloaded())


def executable(path, text):
    path.write_text(text)
    path.chmod(0o755)
    return path


def script(folder, body):
    return executable(folder / "own", f"#!{sys.executable}{PRELUDE}{body}")


@pytest.mark.usefixtures("perl")
def test_the_manuals_program_repeats_in_any_process(cli):
    executable(Path("chance.pl"), block("perl"))
    line = "compare case9 --scale 2.5 --runs 3 --budget 500 --json --algorithms chance.pl --jobs"
    one, two = (cli(line, jobs).json["algorithms"][0] for jobs in (1, 2))
    assert (one["name"], one["feasible_runs"], one["fewest_evaluations"]) == ("chance", 3, 500)
    assert one["best"] == two["best"] < one["worst"] == two["worst"]


def test_the_messages_are_as_documented_and_lose_no_digit(box, tmp_path):
    body = f"""
for request in ("cost 1\\r\\n\\nX", "constraints 1\\nX", "fitness 0", "fitness 2\\nX\\nX"):
    print(request.replace("X", lower), file=target)
    told.append(source.readline())
    told += [source.readline() for _ in range(int(request.split()[1]) * (told[-1] == "ok\\n"))]
open({str(tmp_path / "told")!r}, "w").writelines(told)
print("ready", file=target)
"""
    run = run_once(box, olsopt.algorithm(script(tmp_path, body), agents=5), budget=2, seed=9)
    told, outcome = (tmp_path / "told").read_text().splitlines(), box.evaluate(box.lower)
    assert told[:3] == ["olsopt 1", "budget 2", "seed 9"]
    assert list(map(float, told[4].removeprefix("upper ").split())) == box.upper.tolist()
    assert told[5:9] == ["is_integer" + " 0" * 31, "constraints 115", "setting agents 5", "ok"]
    assert float(told[9]) == outcome.objective[0]
    assert np.array_equal(np.array(told[11].split(), float), outcome.constraints[0])
    assert (told[12:], run.evaluations) == (["ok", "stop"], 2)


@pytest.mark.parametrize(
    ("sent", "cause"),
    [
        ("'hello'", "sent 'hello', which the protocol does not allow"),
        ("'fitness -1'", "does not allow"),
        ("'fitness 1\\n1 2'", "a point of 2 numbers, but the problem has 31 controls"),
        ("'fitness 1\\n1,5 2,5'", "sent '1,5 2,5'"),
        ("'fitness 1\\n' + 'nan ' * 31", r"shed\[2\] is nan"),
        ("'fitness 2\\n' + lower", "silent for 2 s"),
        ("'constraints 3000' + f'\\n{lower}' * 3000", "silent for 2 s"),
        ("'error no \\x1b[1mlicence'", r"failed: no  \[1mlicence"),
        ("1 / 0", "(?s)ended with the status 1 .*ZeroDivisionError"),
    ],
)
def test_a_breach_is_named(box, tmp_path, sent, cause):
    own = olsopt.algorithm(script(tmp_path, f"print({sent}, file=target)\ntime.sleep(60)"), timeout=2)
    with pytest.raises(olsopt.InputError, match=cause):
        run_once(box, own, budget=5000, seed=1)


@pytest.mark.parametrize("ending", ["time.sleep(60)", "sys.exit()"])
def test_what_a_failed_program_has_started_ends_with_it(box, tmp_path, ending):
    os.mkfifo(pipe := tmp_path / "held")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    body = f"subprocess.Popen(['sleep', '600'], stdout=open({str(pipe)!r}, 'w'), close_fds=False)\n{ending}"
    with pytest.raises(olsopt.InputError, match="silent" if "sleep" in ending else "status 0"):
        run_once(box, olsopt.algorithm(script(tmp_path, body), timeout=3), budget=10, seed=1)
    assert select.select([reader], [], [], 60)[0]
    assert os.read(reader, 1) == b""  # nobody holds its other end


def test_a_stuck_program_does_not_outlive_a_killed_command(tmp_path):
    os.mkfifo(pipe := tmp_path / "held")
    own = script(tmp_path, f"held = open({str(pipe)!r}, 'w')\ntime.sleep(600)")
    line = f"-m olsopt bench --problems overload-9 --out {tmp_path / 'out'} {own}"
    with subprocess.Popen([sys.executable, *line.split()]) as command, pipe.open() as held:
        command.kill()
        assert select.select([held], [], [], 60)[0]
        assert held.read() == ""


def test_a_file_that_cannot_run_is_refused(box, tmp_path):
    (tmp_path / "own.jl").write_text("1")
    with pytest.raises(olsopt.InputError, match="not executable"):
        olsopt.algorithm(tmp_path / "own.jl")
    with pytest.raises(olsopt.InputError, match=r"cannot be started .* Exec format error"):
        run_once(box, olsopt.algorithm(executable(tmp_path / "own.jl", "1")), budget=10, seed=1)
    with pytest.raises(olsopt.InputError, match="has one objective"):
        olsopt.pareto(overloaded("breaker_pareto"), algorithms=[tmp_path / "own.jl"])
