"""The cliques of a chordal extension of a graph, or of something near one."""

import heapq
import math
from collections.abc import Iterable
from itertools import combinations


def maximal_cliques(nodes: int, edges: Iterable[tuple[int, int, float]], largest: int) -> list[list[int]]:
    """Eliminate the node that adds the fewest edges, again and again. An edge has two ends and a length.

    A node with too many neighbours gives several cliques, which share the nearest ones. Every cycle is then still
    cut into triangles, as it would not be if its clique were left out.
    """
    neighbours: list[dict[int, float]] = [{} for _ in range(nodes)]
    for one, other, length in edges:
        neighbours[one][other] = neighbours[other][one] = min(length, neighbours[one].get(other, math.inf))

    def cost(node: int) -> tuple[int, int, int]:
        around = neighbours[node].keys()
        return sum(len(around - neighbours[other].keys()) - 1 for other in around), len(around), node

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
        for group in _groups(sorted(around, key=around.__getitem__), largest - 1):
            clique = {node, *group}
            if len(clique) > 2 and not any(clique <= earlier for earlier in cliques_of[node]):
                cliques.append(clique)
                for member in clique:
                    cliques_of[member].append(clique)
            for one, other in combinations(group, 2):
                length = min(around[one] + around[other], neighbours[one].get(other, math.inf))
                neighbours[one][other] = neighbours[other][one] = length
        for member in around:
            del neighbours[member][node]
        for member in around:
            current[member] = cost(member)
            heapq.heappush(queue, current[member])
    return [sorted(clique) for clique in cliques]


def _groups(members: list[int], size: int) -> list[list[int]]:
    if len(members) <= size:
        return [members]
    shared = max(size // 2, 1)
    return [members[:shared] + members[k : k + size - shared] for k in range(shared, len(members), size - shared)]
