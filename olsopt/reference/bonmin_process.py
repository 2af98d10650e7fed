"""The script that runs one search of Bonmin. It imports CasADi alone, so that it starts quickly."""

import pickle
import sys
from pathlib import Path

import casadi as ca

if __name__ == "__main__":
    nlp, settings, arguments = pickle.load(sys.stdin.buffer)
    solver = ca.nlpsol("reference", "bonmin", nlp, settings)
    found = solver(**arguments)
    Path(sys.argv[1]).write_bytes(pickle.dumps((solver.stats()["return_status"], found)))
