"""``sheaf check`` on scenario files of 10,000 agents: time, peak memory and what it left out.

A dense Laplacian of one of these would take 7.2 GB or more. Exits with 1 if a check fails, takes
a quarter of that, or differs from an answer that is known in closed form.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import networkx as nx
import numpy as np

SIDE = 100
AGENTS = SIDE**2
MOST_MEGABYTES = 8 * (3 * AGENTS) ** 2 / 1e6 / 4
RNG = np.random.default_rng(0)
PLACES = 3.0 * np.array([[i // SIDE, i % SIDE, 1] for i in range(AGENTS)])


def drone(i):
    start = (PLACES[i] + RNG.uniform(-0.3, 0.3, 3)).round(3).tolist()
    return {"stalk": ["position"], "initial": start}


def offset(a, b):
    return {"restrict": ["position"], "potential": {"offset": (PLACES[a] - PLACES[b]).tolist()}}


def distance(a, b):
    length = float(np.linalg.norm(PLACES[a] - PLACES[b]))
    return {"restrict": ["position"], "potential": {"type": "distance", "distance": length}}


def abstract(i):
    return {"dim": 4, "initial": RNG.normal(size=4).round(3).tolist()}


def random_maps(a, b):
    return {"maps": {f"a{end}": RNG.random(4).round(3).tolist() for end in (a, b)}}


def cases():
    """The name, the graph, an agent, an edge, and what the answer must be."""
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(SIDE, SIDE))
    mixed = nx.random_regular_graph(4, AGENTS, seed=0)
    for name, graph, length in (("Grid", grid, SIDE), ("Chain", nx.path_graph(AGENTS), AGENTS)):
        gap = 2 - 2 * math.cos(math.pi / length)
        yield f"{name} formation", graph, drone, offset, {"h0": 3, "lambda_2": gap}
    yield "Formation on a random 4-regular graph", mixed, drone, offset, {"h0": 3}
    yield "Grid of distances", grid, drone, distance, {"h0": 3}
    yield "Random maps on a random 4-regular graph", mixed, abstract, random_maps, {"h1": 0}


def check(path):
    command = [sys.executable, "-m", "sheaf_coordination", "check", "--json", str(path)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        output = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    return json.loads(output), usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3


def main():
    print("| Scenario | Processor time | Peak memory | Left out |\n|---|---|---|---|")
    failed = False
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "large.yaml"
        for name, graph, agent, edge, known in cases():
            agents = {f"a{i}": agent(i) for i in range(AGENTS)}
            edges = {
                f"e{a}_{b}": {"between": [f"a{a}", f"a{b}"], **edge(a, b)} for a, b in graph.edges
            }
            path.write_text(json.dumps({"format": 1, "agents": agents, "edges": edges}, indent=1))
            result, seconds, megabytes = check(path)
            left_out = ", ".join(result["left_out"]) or "nothing"
            print(f"| {name} | {seconds:.0f} s | {megabytes:.0f} MB | {left_out} |", flush=True)
            wrong = [k for k, v in known.items() if not math.isclose(result[k], v, rel_tol=1e-3)]
            if wrong or not result["feasible"] or megabytes > MOST_MEGABYTES:
                print(f"Missed: {wrong or 'feasible, or the memory'}")
                failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
