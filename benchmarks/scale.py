"""The cost of a round in `solve`, and of loading a file, as the team grows."""

import resource
import statistics
import tempfile
import time
from pathlib import Path

import networkx as nx
import numpy as np

import dagt_ros
from dagt_ros.scenario.load import load

_SIZES = (1_000, 10_000, 100_000)


def _round_and_products(problem: dagt_ros.Problem, rounds: int) -> tuple[float, float]:
    """Seconds for a round, stopping test and set-up included, and for `A u` and `A s` alone."""
    began = time.perf_counter()
    dagt_ros.solve(problem, "hb", step=0.005, momentum=0.28, tolerance=0, max_rounds=rounds)
    solved = time.perf_counter()
    weights, u, s = problem.weights, problem.start, problem.start.copy()
    for _ in range(rounds):
        u, s = weights @ u, weights @ s
    return (solved - began) / rounds, (time.perf_counter() - solved) / rounds


def main() -> None:
    """Print the figures."""
    rng = np.random.default_rng(0)
    print("solve on a random 4-regular graph, median of 5")
    print(" robots  round (ms)  two products (ms)  ratio  per robot (ns)")
    for size in _SIZES:
        graph = nx.random_regular_graph(4, size, seed=0)
        problem = dagt_ros.placement_problem(*rng.uniform(0, 100, (2, size, 2)), graph=graph)
        trials = [_round_and_products(problem, max(150, 2_000_000 // size)) for _ in range(5)]
        whole, products = (statistics.median(times) for times in zip(*trials, strict=True))
        print(
            f"{size:>7} {whole * 1e3:>11.3f} {products * 1e3:>18.3f} "
            f"{whole / products:>6.1f} {whole / size * 1e9:>15.0f}"
        )
    began = time.perf_counter()
    result = dagt_ros.solve(problem)
    took = time.perf_counter() - began
    print(
        f"{size} robots with auto: {result.status} in {result.rounds} rounds, {took:.1f} s in all"
    )
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MiB")

    with tempfile.TemporaryDirectory() as folder:
        for size in _SIZES:
            path = Path(folder) / "team.yaml"
            rows = (f"- {{name: r{i}, start: [{i}, 0.5], anchor: [1.5, {i}]}}" for i in range(size))
            path.write_text("\n".join(["robots:", *rows]))
            began = time.perf_counter()
            load(path)
            print(f"loading a file of {size} robots: {time.perf_counter() - began:.2f} s")
