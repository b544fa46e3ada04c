"""A sample of the groups that faults can leave, leaning towards those most likely to be unstable.

A team has too many subgraphs to try them all. Small groups are drawn from the graph itself. A large
group is stood in for by its modes: each is two copies of one robot, linked at that mode's strength.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import shortest_path

from dagt_ros.analysis import noise
from dagt_ros.analysis.curvature import Curvature
from dagt_ros.analysis.linear import Linear
from dagt_ros.analysis.spectrum import Spectrum
from dagt_ros.core.costs import Array
from dagt_ros.core.graphs import Weights

_SPACING = 1.3  # between the strengths of successive modes
_GREEDY = 32


def traits(curvature: Curvature) -> Array:
    """What makes a robot a risk, a row each, from 0 to 1.

    First is a tie to the aggregate that is strong for the robot's own pull: trackers lag, and a
    robot that leans on them swings. Then a strong tie, a weak pull, and three kinds of stiffness.
    """
    xx, xu, uu, jacobian = (np.linalg.norm(blocks, axis=(1, 2)) for blocks in curvature)
    tie, through_u = xu * jacobian, uu * jacobian**2
    alone = np.linalg.eigvalsh(curvature.alone())
    pull = np.maximum(np.linalg.eigvalsh(curvature.xx)[:, 0] - tie, 0)
    scale = (xx + tie + through_u).max()
    rows = np.array([tie + through_u, tie, pull, xx, alone[:, -1], through_u]) / scale
    rows[2] = -np.log(rows[2] + 1e-6)
    rows[0] = np.log(rows[0] + 1e-6) + rows[2]
    rows = np.round(rows - rows.min(axis=1, keepdims=True), 6)
    return rows / np.maximum(rows.max(axis=1, keepdims=True), 1e-3)


def links_of(weights: Weights) -> Weights:
    """The weights between different robots, the same both ways. The functions below take these."""
    upper = sparse.triu(weights + weights.T, k=1) / 2
    return (upper + upper.T).tocsr().sorted_indices()


def _links(weights: Weights, robot: int) -> tuple[np.ndarray, Array]:
    row = slice(weights.indptr[robot], weights.indptr[robot + 1])
    return weights.indices[row], weights.data[row]


def small_groups(curvature: Curvature, weights: Weights, bounded: bool) -> Iterator[Linear]:
    """Paths and trees grown from risky robots, a stack for each size.

    With `bounded`, each also comes with some of its robots held still by their bounds.
    """
    risk = traits(curvature)
    # Fewer and smaller groups for robots with more state, whose tests cost more.
    draws, largest = (100, 8) if curvature.width <= 6 else (30, 4)
    ranking = np.argsort(-risk, axis=1, kind="stable")
    dice = noise.uniform(5, draws, largest, 2)
    luck = noise.uniform(6, draws + len(risk[0]))
    found: dict[int, dict[frozenset, tuple[list[int], Array]]] = defaultdict(dict)
    for draw, rolls in enumerate(dice):
        kind = (0, 1, 0, 2, 0, 3, 0, 4, 2, 5)[draw % 10]
        members = [int(ranking[kind, int(min(len(ranking[0]), 10) * rolls[0, 0] ** 3)])]
        links: list[tuple[int, int]] = []
        matrix = np.zeros((largest, largest))
        for where, taste in rolls[1:]:
            size = len(members)
            at = (size - 1, 0, int(where * size))[draw % 3]  # a path, a star or any tree
            others, strengths = _links(weights, members[at])
            appeal = risk[int(3 * taste**2), others] + 2 * rolls[0, 1] * luck[others + draw]
            appeal[(others[:, None] == members).any(axis=1)] = -1
            if appeal.max(initial=-1) < 0:
                continue
            best = int(np.argmax(appeal))
            members.append(int(others[best]))
            links.append((min(members[at], members[-1]), max(members[at], members[-1])))
            matrix[[at, size], [at, size]] += strengths[best]
            matrix[[at, size], [size, at]] -= strengths[best]
            group = members.copy(), matrix[: size + 1, : size + 1].copy()
            found[size + 1].setdefault(frozenset(links), group)
    for size, groups in sorted(found.items()):
        kept = list(groups.values())[: 12 * draws // size**2]
        rows, laplacians = map(np.array, zip(*kept, strict=True))
        yield Linear(curvature.select(rows), laplacians)
        if bounded:
            free = noise.uniform(7, *rows.shape) < 0.5
            free[:, 0] = ~free[:, 1]
            blocks = np.multiply.outer(free, np.eye(curvature.xx.shape[-1]))
            yield Linear(curvature.select(rows), laplacians, blocks)


def modes(curvature: Curvature, weights: Weights, spectrum: Spectrum, raced: bool) -> Linear:
    """The modes of large groups.

    A fast mode can sit on one robot. A slow one needs a chain of robots to bend over, so it gets
    the mean of that many, gathered round the riskiest. Unless the team itself is `raced`, the modes
    must speak for it too, so any robot may carry the fastest.
    """
    risk = traits(curvature)
    robots: list[Curvature] = []
    strengths: list[float] = []

    def add(rows: np.ndarray, weakest: float, strongest: float) -> None:
        weakest = min(max(weakest, spectrum.weakest), strongest)
        count = 1 + math.ceil(math.log(strongest / weakest) / math.log(_SPACING) - 1e-6)
        robots.extend([Curvature(*(blocks[rows].mean(axis=0) for blocks in curvature))] * count)
        strengths.extend(np.geomspace(strongest, weakest, count))

    for robot in np.unique(risk.argmax(axis=1)):
        own = _links(weights, robot)[1]
        strongest = own.sum() if raced and len(own) else spectrum.fastest
        add(np.array([robot]), own.min(initial=1), strongest)
    cluster = _cluster(weights, risk[0])
    strongest, length = float(weights.data.min(initial=1)), 2
    link = strongest
    while strongest > spectrum.weakest:
        # A chain of this length, hanging from a large group, has a mode this slow.
        weakest = 4 * link * math.sin(math.pi / (4 * length + 2)) ** 2
        add(cluster[:length], weakest, strongest / _SPACING)
        strongest, length = weakest, length + length // 2
    stack = Curvature(*map(np.array, zip(*robots, strict=True)))
    values = np.array(strengths)
    if spectrum.swirl:
        # Three robots in a cycle, with a pair of complex eigenvalues.
        turn = np.roll(np.eye(3), 1, axis=1)
        swirl = np.multiply.outer(spectrum.rim(values).imag, (turn - turn.T) / math.sqrt(3))
        laplacians = np.multiply.outer(values, np.eye(3) - 1 / 3) + swirl
    else:
        laplacians = np.multiply.outer(values, np.eye(2) - 1 / 2)
    copies = np.repeat(np.arange(len(values))[:, None], laplacians.shape[-1], axis=1)
    return Linear(stack.select(copies), laplacians)


def _cluster(weights: Weights, risk: Array) -> np.ndarray:
    """All robots, from the riskiest: first by the riskiest neighbour, and then by distance."""
    first = int(np.argmax(risk))
    chosen, appeal = [first], np.full(len(risk), -1.0)
    while len(chosen) < min(_GREEDY, len(risk)):
        others = _links(weights, chosen[-1])[0]
        appeal[others] = risk[others]
        appeal[chosen] = -1
        chosen.append(int(np.argmax(appeal)))
    hops = shortest_path(weights, "D", unweighted=True, indices=first)
    rest = np.argsort(hops, kind="stable")
    return np.concatenate([chosen, rest[~np.isin(rest, chosen)]])
