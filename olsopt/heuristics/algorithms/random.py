"""Uniform random search: the floor that every other algorithm must beat."""

from olsopt.heuristics.search import Search

USES = ()


def search(run: Search) -> None:
    while True:
        run.score(run.rng.random((256, run.size)))
