"""A column for each node of a circuit, and a row for each edge. A node is then a vertical bar, and an edge is level.

Graphviz chooses the columns, and an order with few crossings. Whatever it chooses, two edges meet in a row only at a
node that both have, so a poor order costs crossings and never the truth.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from statistics import fmean

from pygraphviz import AGraph

from plcsim.ir.wiring import Edge, L, N, neighbours_in, on_paths, ways_to

_SWEEPS = 300

Stop = tuple[int, ...]
"""What an edge meets in a column: a node, or else a place of its own."""


def rightwards(edges: Sequence[Edge]) -> list[Edge]:
    """Each edge in the direction that current would take if all were alike and closed. They then form no cycle."""
    neighbours = neighbours_in([edges[at] for at in sorted(on_paths(edges))])
    from_l, from_n = _distances(edges, L), _distances(edges, N)
    drop = {node: from_l[node] / (from_l[node] + from_n[node]) for node in neighbours} | {L: 0.0, N: 1.0}
    for _ in range(_SWEEPS):
        for node, around in neighbours.items():
            if node not in (L, N):
                drop[node] = sum(drop[other] for _, other in around) / len(around)
    places = {node: (round(value, 6), 0) for node, value in drop.items()}
    # What is on no path hangs from a node that is, or is an island.
    everywhere = neighbours_in(edges)
    for root in [*places, *(node for edge in edges for node in edge)]:
        level, _ = places.setdefault(root, (0.5, 0))
        for depth, node in enumerate(ways_to(root, everywhere, places)):
            places.setdefault(node, (level, -depth if root == N else depth))

    def place(node: int) -> tuple[bool, bool, tuple[float, int], int]:
        return node != L, node == N, places[node], node

    return [(one, other) if place(one) <= place(other) else (other, one) for one, other in edges]


def _distances(edges: Sequence[Edge], rail: int) -> dict[int, int]:
    distances: dict[int, int] = {}
    for node, (_, nearer) in ways_to(rail, neighbours_in(edges)).items():
        distances[node] = distances.get(nearer, -1) + 1
    return distances


def columns_of(edges: Sequence[Edge]) -> dict[int, int]:
    """The edges run rightwards, and hang together without the rails. Each rail has a column to itself."""
    nodes = list(dict.fromkeys(node for edge in edges for node in edge if node not in (L, N)))
    inner = [((one,), (other,)) for one, other in edges if one != L and other != N]
    heights = [y for _, y in _positions([(node,) for node in nodes], inner).values()]
    levels = sorted(set(heights), reverse=True)
    return {node: levels.index(y) + 1 for node, y in zip(nodes, heights, strict=True)} | {L: 0, N: len(levels) + 1}


def rows_of(edges: Sequence[Edge], columns: dict[int, int]) -> list[int]:
    """Each edge goes as high as those before it allow."""
    rows = [0] * len(edges)
    taken: dict[int, dict[Stop, int]] = defaultdict(dict)
    """For each column, the lowest row of each stop."""
    free_in_gap: dict[int, int] = defaultdict(int)
    arrived: dict[int, list[int]] = defaultdict(list)
    for at in _from_the_top(edges, columns):
        start, end = edges[at]
        stops = _stops(edges[at], columns, at)
        gaps = range(columns[start], columns[end])
        floors = [row + 1 for column, stop in stops.items() for other, row in taken[column].items() if other != stop]
        if arrived[start]:
            # An only way on goes straight on from the first way in.
            is_only = sum(edge[0] == start for edge in edges) == 1
            floors.append(rows[min(arrived[start])] if is_only else min(rows[each] for each in arrived[start]))
        rows[at] = row = max(floors + [free_in_gap[gap] for gap in gaps])
        for column, stop in stops.items():
            taken[column][stop] = max(row, taken[column].get(stop, 0))
        free_in_gap.update(dict.fromkeys(gaps, row + 1))
        arrived[end].append(at)
    return rows


def _stops(edge: Edge, columns: dict[int, int], *own: int) -> dict[int, Stop]:
    first, last = columns[edge[0]], columns[edge[1]]
    passed = {column: (column, *edge, *own) for column in range(first + 1, last)}
    return {first: edge[:1], **passed, last: edge[1:]}


def _from_the_top(edges: Sequence[Edge], columns: dict[int, int]) -> list[int]:
    """Parallel edges stay together, in the order of the source."""
    parallel: dict[Edge, list[int]] = defaultdict(list)
    for at, edge in enumerate(edges):
        parallel[edge].append(at)
    routes = {edge: _stops(edge, columns) for edge in parallel}
    users: dict[Stop, list[Edge]] = defaultdict(list)
    for edge, route in routes.items():
        for stop in route.values():
            users[stop].append(edge)
    stacks = _stacks(list(routes.values()))
    depth = {stop: (at + 0.5) / len(stack) for stack in stacks for at, stop in enumerate(stack)}
    mean_depth = {edge: fmean(depth[stop] for stop in route.values()) for edge, route in routes.items()}
    higher: dict[Edge, set[Edge]] = {edge: set() for edge in parallel}
    for upper, lower in (pair for stack in stacks for pair in pairwise(stack)):
        for edge in users[lower]:
            higher[edge].update(users[upper])
    order: list[int] = []
    while higher:
        # Where edges cross, each may wait for the other.
        ready = [edge for edge, waits_for in higher.items() if not waits_for]
        chosen = min(ready, key=lambda edge: columns[edge[0]]) if ready else min(higher, key=mean_depth.__getitem__)
        del higher[chosen]
        for waits_for in higher.values():
            waits_for.discard(chosen)
        order += parallel[chosen]
    return order


def _stacks(routes: list[dict[int, Stop]]) -> list[list[Stop]]:
    """The stops of each column from the top, turned so that at the first fork the earlier edge is the higher."""
    columns = {stop: column for route in routes for column, stop in route.items()}
    positions = _positions(columns, [pair for route in routes for pair in pairwise(route.values())])
    stacks: dict[int, list[Stop]] = defaultdict(list)
    for stop in sorted(columns, key=positions.__getitem__):
        stacks[columns[stop]].append(stop)
    age = {stop: at for at, stop in enumerate(columns)}
    forks = (stack for _, stack in sorted(stacks.items()) if len(stack) > 1)
    is_upside_down = next((age[stack[-1]] < age[stack[0]] for stack in forks), False)
    return [stack[::-1] if is_upside_down else stack for stack in stacks.values()]


def _positions(stops: Iterable[Stop], links: Sequence[tuple[Stop, Stop]]) -> dict[Stop, tuple[float, float]]:
    """Graphviz sees only numbers. Its ranks run downwards."""
    numbers = {stop: number for number, stop in enumerate(stops)}
    if len(numbers) < 2:
        return dict.fromkeys(numbers, (0, 0))
    # Only the order matters, so no time goes to curves or to spacing.
    with AGraph(directed=True, splines="none", nslimit="0", mclimit="4") as graph:
        graph.add_nodes_from(numbers.values(), shape="point", label="")
        graph.add_edges_from((numbers[one], numbers[other]) for one, other in links)
        graph.layout("dot")
        found = {stop: graph.get_node(number).attr["pos"].split(",") for stop, number in numbers.items()}
    return {stop: (float(x), float(y)) for stop, (x, y) in found.items()}
