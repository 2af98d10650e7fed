"""One network as a RAW file of any version, written from the format's description, and as MATPOWER's matrices."""

import numpy as np

OWNER = [1, 1.0]


def sections(version, more=None):
    """By name, each as lines of fields. `more` replaces sections."""
    old, ratings = version <= 30, [0.0] * (11 if version >= 34 else 2)
    node = [0] * (version >= 35)

    def bus(number, name, kv, kind, shunt=(0.0, 0.0)):
        if old:
            return [number, name, kv, kind, *shunt, 1, 1, 1.0, 0.0, 1]
        return [number, name, kv, kind, 1, 1, 1, 1.0, 0.0, *[1.1, 0.9, 1.2, 0.8] * (version >= 33)]

    def load(number, name, status, p, q):
        later = [1] * (version >= 32) + [0] * (version >= 33) + [0.0, 0.0, 0] * (version >= 34) + [""] * (version >= 35)
        return [number, name, status, 1, 1, p, q, 0.0, 0.0, 0.0, 0.0, 1, *later]

    def unit(number, p, voltage, status, most):
        machine = [100.0, 0.0, 1.0, 0.0, 0.0, 1.0]
        return [number, "1", p, 0.0, 90.0, -90.0, voltage, 0, *node, *machine, status, 100.0, most, 0.0, *node, *OWNER]

    def line(start, end, r, x, b, rating, status=1, end_shunt=0.0):
        name, metered = ["A, B / C"] * (version >= 34), [1] * (not old)
        return [
            start,
            end,
            "1",
            r,
            x,
            b,
            *name,
            rating,
            *ratings,
            0.0,
            end_shunt,
            0.0,
            0.0,
            status,
            *metered,
            0.0,
            *OWNER,
        ]

    def winding(ratio, shift=0.0, rating=0.0, table=0):
        return [ratio, 0.0, shift, rating, *ratings, 0, 0, *node, 1.1, 0.9, 1.1, 0.9, 33, table, 0.0, 0.0]

    points = [0.9, 2.0, 1.1, 1.0] if version <= 33 else [0.9, 2.0, 0.0, 1.1, 1.0, 0.0, 0.0, 0.0, 0.0]
    switched = [5, *["1"] * (version >= 35), 0, *[0, 1] * (version >= 32), 1.05, 0.95, 0, *node]
    switched += [*[100.0] * (version >= 30), "", 7.0, *[1] * (version >= 35), 1, 7.0]
    given = {
        "BUS": [
            bus(1, "O'NEIL 1/2", 220.0, 3),
            bus(2, "TWO, EAST", 220.0, 1, (1.0, 5.0)),
            bus(3, "", 110.0, 1),
            bus(4, "FOUR", 20.0, 2),
            bus(5, "0", 110.0, 1),
        ],
        "LOAD": [load(2, "1", 1, 30.0, 10.0), load(2, "2", 0, 500.0, 0.0), load(5, "1", 1, 40.0, 12.0)],
        "FIXED SHUNT": [[2, "1", 1, 1.0, 5.0], [3, "1", 0, 0.0, 50.0]],
        "GENERATOR": [unit(1, 60.0, 1.03, 1, 120.0), unit(4, 15.0, 1.01, 1, 20.0), unit(4, 9.0, 1.01, 0, 9.0)],
        "BRANCH": [line(1, -2, 0.01, 0.08, 0.02, 150.0, 1, 0.03), line(3, 5, 0.02, 0.1, 0.0, 0.0)],
        "TRANSFORMER": [
            [1, 5, 0, "1", 1, 1, 1, 0.0, 0.0, 2, "T2", 1, *OWNER],
            [0, 0.2, 100.0],
            winding(1.05, 3.0, 60.0, table=1),
            [1.0, 0.0],
            [2, 3, 4, "1", 1, 1, 1, 0.0, 0.0, 2, "T3", 1, *OWNER],
            [0.0, 0.1, 100.0, 0.0, 0.16, 100.0, 0.0, 0.14, 100.0, 1.0, 0.0],
            *map(winding, (1.02, 1.0, 0.99)),
        ],
        "AREA": [[1, 1, 0.0, 10.0, "ALL"]],
        "IMPEDANCE CORRECTION": [[1, *points]],
        "ZONE": [[1, "TOWN"]],
        "OWNER": [[1, "UTILITY"]],
        "SWITCHED SHUNT": [switched],
    } | (more or {})
    names = ["SYSTEM-WIDE"] * (version >= 34) + ["BUS", "LOAD"] + ["FIXED SHUNT"] * (not old) + ["GENERATOR", "BRANCH"]
    names += ["SYSTEM SWITCHING DEVICE"] * (version >= 34) + ["TRANSFORMER", "AREA", "TWO-TERMINAL DC", "VSC DC LINE"]
    names += ["SWITCHED SHUNT"] * old + ["IMPEDANCE CORRECTION", "MULTI-TERMINAL DC", "MULTI-SECTION LINE", "ZONE"]
    names += ["INTER-AREA TRANSFER", "OWNER", "FACTS DEVICE"] + ["SWITCHED SHUNT"] * (not old)
    names += ["GNE"] * (version >= 32) + ["INDUCTION MACHINE"] * (version >= 33) + ["SUBSTATION"] * (version >= 34)
    return {name: given.get(name, []) for name in names}


SPELLINGS = ("commas", "blanks", "terse")


def raw(version=33, spelling="commas", more=None, rating_units=(0, 0)):
    """With "blanks" no comment names a section. "terse" leaves out zeros that are defaults, and ends early."""
    terse = spelling == "terse"

    def written(fields, name):
        is_default_zero = terse and name in ("BUS", "LOAD", "BRANCH", "FIXED SHUNT")
        quote = '"' if terse else "'"
        words = [
            f"{quote}{field}{quote}"
            if isinstance(field, str)
            else ""
            if is_default_zero and field == 0 and isinstance(field, float)
            else f"{field:.6E}"
            if terse and isinstance(field, float)
            else str(field)
            for field in fields
        ]
        return "  " + " \t".join(words) if spelling == "blanks" else ",".join(words) + " / a remark" * terse

    header = "0, 100.0" + (f", {version}, {rating_units[0]}, {rating_units[1]}, 50.0" if version > 30 else "")
    lines = ["@!IC,SBASE,REV"] * (version >= 34) + [f"{header} / PSS(R)E-{version}.0", "0 / a title", ""]
    parts = sections(version, more)
    if version >= 34 and not terse:
        lines += ["GENERAL, THRSHZ=0.0001, PQBRAK=0.7", 'RATING, 1, "RATE1 ", "RATING SET 1"']
    for name, records in parts.items():
        if not (terse and name in ("SYSTEM-WIDE", "GNE", "INDUCTION MACHINE", "SUBSTATION")):
            lines += ["@! I, 'NAME'"] * (version >= 34) + [written(fields, name) for fields in records]
            lines.append(f"0 / END OF {name} DATA" if spelling == "commas" else " 0")
    return ("\r\n" if spelling == "blanks" else "\n").join([*lines, *["Q"] * (not terse), ""])


def matrices():
    """Bus 6 is the star point. The table gives 1.25 at a ratio of 1.05."""
    loads = {2: (30, 10, 1, 5), 1: (0, 0, 0, 3), 5: (40, 12, 0, 7)}
    bus = [[n, {1: 3, 4: 2}.get(n, 1), *loads.get(n, [0] * 4), 1, 1, 0, 110, 1, 1.1, 0.9] for n in range(1, 7)]
    gen = [[1, 60, 0, 90, -90, 1.03, 100, 1, 120, 0], [4, 15, 0, 90, -90, 1.01, 100, 1, 20, 0]]
    branch = [
        [1, 2, 0.01, 0.08, 0.02, 150, 0, 0, 0, 0],
        [3, 5, 0.02, 0.1, 0, 0, 0, 0, 0, 0],
        [1, 5, 0, 0.25, 0, 60, 0, 0, 1.05, 3],
        *([n, 6, 0, x, 0, 0, 0, 0, ratio, 0] for n, x, ratio in ((2, 0.04, 1.02), (3, 0.06, 1), (4, 0.1, 0.99))),
    ]
    tables = {"bus": bus, "gen": [row + [0] * 11 for row in gen], "branch": [[*row, 1, -360, 360] for row in branch]}
    return {"version": "2", "baseMVA": 100.0} | {name: np.array(rows, float) for name, rows in tables.items()}
