"""Time and peak memory of whole commands, start-up included, as the network and the sweep grow."""

import json

from benchmarks.measuring import process, table
from tests.cases import case_path

SOLVED = ["case118_ieee", "case300_ieee", "case1354_pegase", "case2869_pegase", "case9241_pegase"]
READ = ["case_ACTIVSg10k", "case_ACTIVSg25k", "case_ACTIVSg70k"]
_READING = (
    "import sys, time, olsopt; read = olsopt.read_case; t = time.time(); read(sys.argv[1]); print(time.time() - t)"
)


def command(line: str, case: str = "") -> list[object]:
    words = [case_path(case) if word == "CASE" else word for word in line.split()]
    usage, answer = process("-m", "olsopt", *words), ""
    if "--json" in line:
        found = json.loads(usage.output)
        answer = f"{len(found['scenarios'])} scenarios" if "scenarios" in found else f"{found['shed_mw']:,.3f} MW"
    return [f"`{line.replace('CASE', case).removesuffix(' --json')}`", usage.seconds, usage.peak_mb, answer]


def rows():
    # A child's peak starts from its parent's, which is more than the help needs.
    yield ["`--help`", min(command("--help")[1] for _ in range(5)), "-", ""]
    yield command("pf CASE", "case9241pegase")
    for name in SOLVED:
        yield command("solve CASE --scale 1.4 --json", f"pglib_opf_{name}")
    for scales in ("1.41:1.6:0.01", "1.401:1.6:0.001"):
        yield command(f"sweep CASE --scales {scales} --json", "pglib_opf_case118_ieee")
    for name in READ:
        usage = process("-c", _READING, case_path(name))
        yield [f"`read_case` of {name}", float(usage.output), usage.peak_mb, "without start-up"]


if __name__ == "__main__":
    table("Commands", "Command | seconds | peak MB | Result", rows())
