"""The cliques of a chordal extension of a graph."""

import heapq
from collections.abc import Iterable
from itertools import combinations


def maximal_cliques(nodes: int, edges: Iterable[tuple[int, int]]) -> list[list[int]]:
    """Eliminate the node that adds the fewest edges, again and again. Lone nodes give no clique."""
    neighbours: list[set[int]] = [set() for _ in range(nodes)]
    for one, other in edges:
        neighbours[one].add(other)
        neighbours[other].add(one)

    def cost(node: int) -> tuple[int, int, int]:
        around = neighbours[node]
        return sum(len(around - neighbours[other]) - 1 for other in around), len(around), node

    current = {node: cost(node) for node in range(nodes) if neighbours[node]}
    queue = sorted(current.values())
    cliques: list[set[int]] = []
    cliques_of: list[list[set[int]]] = [[] for _ in range(nodes)]
    while queue:
        entry = heapq.heappop(queue)
        node = entry[-1]
        if current.get(node) != entry:
            continue
        del current[node]
        around = neighbours[node]
        clique = around | {node}
        if not any(clique <= earlier for earlier in cliques_of[node]):
            cliques.append(clique)
            for member in around:
                cliques_of[member].append(clique)
        for one, other in combinations(around, 2):
            neighbours[one].add(other)
            neighbours[other].add(one)
        for member in around:
            neighbours[member].discard(node)
        for member in around:
            current[member] = cost(member)
            heapq.heappush(queue, current[member])
    return [sorted(clique) for clique in cliques]
