"""The scenario reader: what it forgives, what it refuses, and how it says so."""

import codecs
import random
import re
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
import yaml
from reference import CASES, ROOT, write

from dagt_ros import InputError
from dagt_ros.bringup.prepare import tune
from dagt_ros.core.settings import Settings
from dagt_ros.runlog.write import save_scenario
from dagt_ros.scenario import graph, robots, text, tree
from dagt_ros.scenario.dump import dump
from dagt_ros.scenario.load import load

CLEAN = """\
version: 1
algorithm: {method: hb, step: 0.005, momentum: 0.28}
stop: {tolerance: 1.0e-6, max_rounds: 50000}
graph: {type: ring}
robots:
  - name: a
    start: [2.0, 9.0]
    anchor: [10.0, -4.0]
    anchor_weight: 7.0
  - {name: b, start: [8.0, 6.0], anchor: [1.0, 3.0], anchor_weight: 7.0}
  - {name: c, start: [7.0, 3.0], anchor: [2.0, 7.0], anchor_weight: 7.0}
"""
SETTINGS = Settings("hb", 0.005, 0.28)


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "my team.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load(path)

    return read


def meaning(scenario):
    return dump(scenario, SETTINGS), scenario.algorithm


def edited(*pairs):
    content = CLEAN
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in content
        content = content.replace(old, new)
    return content


FORGIVEN = {
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page in a comment": ("# Größe… 5 €\n" + CLEAN).encode("cp1252"),
    "shift-jis in a comment": ("# 配置表\n" + CLEAN).encode("shift_jis"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "document marks": f"---\n{CLEAN}...\n---\n",
    "exponents": edited("0.005", "5e-3", "1.0e-6", "1E-6", "50000", "5e4"),
    "ints": edited(".0,", ",", ".0]", "]", "7.0", "7"),
    "leading zero": edited("10.0", "010"),
    "quoted": edited("0.005", '"0.005"', "2.0, 9.0", "'2', ' 9 '", "version: 1", "version: '1'"),
    "typographic minus": edited("-4", "−4"),
    "no-break spaces": edited(": ", ":\xa0", "  ", "\xa0 "),
    "tight commas": edited("[2.0, 9.0]", "[2,9]"),
    "spellings": edited("hb", "DAGT-HB", "ring", "Ring"),
    "defaults": "defaults: {anchor_weight: 7}\n" + edited(", anchor_weight: 7.0", ""),
    "merge keys": "common: &w {anchor_weight: 7, start: [0, 0]}\n"
    + edited("anchor_weight: 7.0", "<<: *w"),
    "aliases": edited("weight: 7.0\n", "weight: &w 7\n", "weight: 7.0}", "weight: *w}"),
    "empty blocks": CLEAN + "drive:\nnetwork: null\n",
}


@pytest.mark.parametrize("content", FORGIVEN.values(), ids=FORGIVEN)
def test_files_as_people_save_them_give_the_clean_result(read, content):
    assert meaning(read(content)) == meaning(read(CLEAN))


def with_graph(block):
    return edited("{type: ring}", block)


def with_key(line):
    return edited("    anchor_weight: 7.0\n", f"    {line}\n")


REFUSED = [
    (with_key("ancor_weight: 7"), 9, "robots[0].ancor_weight", "did you mean 'anchor_weight'"),
    (edited("algorithm", "algoritm"), 2, "algoritm", "did you mean 'algorithm'"),
    (edited("step: ", "step:"), 2, "algorithm.step:0.005", "space after the colon"),
    (with_key("start: [1, 1]"), 9, "start", "duplicate key; it is first on line 7"),
    (edited("name: c", "name: a"), 11, "robots[2].name", "duplicate robot 'a'"),
    (edited("name: b", "name: 2b"), 10, "robots[1].name", "not a valid ROS name"),
    (edited("name: b", "name: b-1"), 10, "robots[1].name", "not a valid ROS name"),
    (edited("name: b", "name: bé").encode("cp1252"), 10, "robots[1].name", "not valid UTF-8"),
    (with_key("anchor_weight: 7,5"), 9, "robots[0].anchor_weight", "decimal comma"),
    (edited("0.005", "0,005"), 2, "step", "0,005 has a decimal comma"),
    (edited("[2.0, 9.0]", "[2,5, 9]"), 7, "robots[0].start", "decimal comma"),
    (edited("[2.0, 9.0]", "[2,5,9,5]"), 7, "robots[0].start", "decimal comma"),
    (edited("[1.0, 3.0]", "[1, 3, 2]"), 10, "robots[1].anchor", "mixed dimensions"),
    (edited("-4.0", ".nan"), 8, "robots[0].anchor[1]", "not a finite number"),
    (edited("-4.0", "1e999"), 8, "robots[0].anchor[1]", "too large"),
    (edited("-4.0", "true"), 8, "robots[0].anchor[1]", "expected a number"),
    (edited("7.0}", "0}", "7.0\n", "0\n"), 9, "robots[0].anchor_weight", "no unique optimum"),
    (with_key("cohesion_weight: -1"), 9, "robots[0].cohesion_weight", "at least 0"),
    (with_key("center_weight: 1"), 9, "robots[0].center_weight", "no `center`"),
    (with_key("bounds: {min: [1, 1], max: [0, 2]}"), 9, "robots[0].bounds", "at most max"),
    (with_key("bounds: {radius: 1}"), 9, "robots[0].bounds", "'center' is missing"),
    (with_key("topics: {odom: a b}"), 9, "robots[0].topics.odom", "not a valid ROS topic"),
    (with_key("cost: nowhere:Cost"), 9, "robots[0].cost", "No module named 'nowhere'"),
    (with_key("cost: fractions:Fraction"), 9, "robots[0].cost", "Fraction.value failed"),
    (
        with_key("anchor_path: [{round: 5, anchor: [0, 0]}, {round: 5, anchor: [1, 1]}]"),
        9,
        "robots[0].anchor_path[1].round",
        "must increase",
    ),
    (edited("    start: [2.0, 9.0]\n", ""), 6, "robots[0]", "'start' is missing"),
    (edited("0.005", "0"), 2, "algorithm.step", "above 0"),
    (edited("0.28", "1.5"), 2, "algorithm.momentum", "below 1"),
    (edited("hb", "adam"), 2, "algorithm.method", "expected one of dagt, hb, nes"),
    (edited("50000", "2.5"), 3, "stop.max_rounds", "a whole number"),
    (edited("version: 1", "version: 2") + "novelty: 1\n", 1, "version", "newer dagt_ros"),
    (with_graph("{type: edges, edges: [[a, d]]}"), 4, "graph.edges[0]", "unknown robot 'd'"),
    (with_graph("{type: edges, edges: [[a, b]]}"), 4, "graph", "components are {a, b}, {c}"),
    (with_graph("{type: disk, radius: 4}"), 4, "graph", "components are {a}, {b, c}"),
    (with_graph("{type: disk}"), 4, "graph", "needs the key 'radius'"),
    (with_graph("{type: ring, radius: 2}"), 4, "graph.radius", "has no 'radius'"),
    (
        with_graph("{type: matrix, matrix: [[.5, .5, 0], [.5, 0, .5], [.5, 0, .5]]}"),
        4,
        "graph.matrix",
        "not doubly stochastic: column 1 (a) sums to 1.5",
    ),
    (CLEAN + "drive: {model: unicyle}\n", 12, "drive.model", "did you mean 'unicycle'"),
    (edited("    start", "\tstart"), 7, "not valid YAML", "not tabs"),
    (with_key("heading: !!python/name:os.system"), 9, "the YAML tag", "not supported"),
    (CLEAN + "---\n" + CLEAN, 13, "a second YAML document", "one scenario"),
    (f"```yaml\n{CLEAN}```\n", 1, "not valid YAML", "Markdown fence"),
    (CLEAN + "network: {timeout: 0.01}\n", 12, "network", "timeout must be at least"),
    ("", 1, "robots", "empty"),
    ("robots: []", 1, "robots", "0 robots"),
    ("- 1", 1, "file", "expected a mapping"),
    (b"\x89PNG\r\n\x1a\n\0\1", 2, "found the control character", "text file"),
]


@pytest.mark.parametrize(("content", "line", "key", "cause"), REFUSED, ids=[r[3] for r in REFUSED])
def test_a_refusal_names_file_line_key_and_cause(read, content, line, key, cause):
    with pytest.raises(InputError) as refusal:
        read(content)
    assert f"my team.yaml:{line}: {key}" in str(refusal.value)
    assert cause in str(refusal.value)


@pytest.mark.parametrize("command", ["solve", "run", "check", "compare"])
def test_commands_refuse_with_status_2_and_start_nothing(shell, tmp_path, command):
    (tmp_path / "bad.yaml").write_text(with_key("ancor: 1"))
    child = shell.dagt(command, "bad.yaml", "--json", status=2)
    assert "bad.yaml:9: robots[0].ancor: unknown key; did you mean 'anchor'?" in child.err
    assert not child.out
    assert not (tmp_path / "ros_home").exists()


def test_paths_may_have_spaces_and_a_tilde(shell, tmp_path):
    (tmp_path / "my team.yaml").write_text(CLEAN)
    child = shell.dagt("solve", "~/my team.yaml", "--output", "~/my runs", HOME=str(tmp_path))
    assert "Converged" in child.out
    assert len(list(tmp_path.glob("my runs/*/summary.json"))) == 1
    assert "gone.yaml: cannot read" in shell.dagt("solve", "gone.yaml", status=2).err
    assert "cannot make" in shell.dagt("solve", "--output", "my team.yaml", status=2).err


def test_limits_refuse_bombs(read, monkeypatch):
    laughs = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
        f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]\n" for i in range(1, 12)
    )
    chain = "a0: &a0 [x]\n" + "".join(f"a{i}: &a{i} [*a{i - 1}]\n" for i in range(1, 2000))
    for content, cause in (
        (laughs, "aliases expanded"),
        ("robots: " + "[" * 100_000, "nesting"),
        ("robots: " + "[" * 40 + "]" * 40, "nesting is deeper"),
        (chain, "nesting is deeper"),
        ("robots: &r [*r]", "no finished anchor"),
        (CLEAN + "#" * text.MAX_BYTES, "size limit"),
    ):
        with pytest.raises(InputError, match=cause):
            read(content)
    monkeypatch.setattr(graph, "MAX_LINKS", 2)
    with pytest.raises(InputError, match="3 links; the limit is 2"):
        read(with_graph("{type: complete}"))
    monkeypatch.setattr(robots, "MAX_ROBOTS", 2)
    with pytest.raises(InputError, match="3 robots; the limit"):
        read(CLEAN)


def team_of(size, **blocks):
    rows = [{"name": f"r{i}", "start": [i, 0], "anchor": [0, i]} for i in range(size)]
    return {"robots": rows, **blocks}


@pytest.mark.parametrize(
    ("block", "expected"),
    [
        ({"type": "ring"}, nx.cycle_graph(6)),
        ({"type": "path"}, nx.path_graph(6)),
        ({"type": "star"}, nx.star_graph(5)),
        ({"type": "complete"}, nx.complete_graph(6)),
        ({"type": "disk", "radius": 2.5}, nx.power(nx.path_graph(6), 2)),
        ({"type": "random", "probability": 1}, nx.complete_graph(6)),
        ({"edges": [[f"r{i % 6}", f"r{(i + 1) % 6}"] for i in range(8)]}, nx.cycle_graph(6)),
    ],
)
def test_graph_types_get_metropolis_weights(tmp_path, block, expected):
    wanted = np.zeros((6, 6))
    for i, j in expected.edges:
        wanted[i, j] = wanted[j, i] = 1 / (1 + max(expected.degree[i], expected.degree[j]))
    wanted += np.diag(1 - wanted.sum(axis=1))
    weights = load(write(tmp_path, team_of(6, graph=block))).problem.weights
    np.testing.assert_allclose(weights.toarray(), wanted, atol=1e-15)


def test_a_random_graph_depends_on_its_seed_alone(tmp_path):
    drawn = [
        load(write(tmp_path, team_of(12, graph={"type": "random", "seed": seed}))).graph
        for seed in (1, 1, 2)
    ]
    assert drawn[0] == drawn[1] != drawn[2]


def test_a_directed_matrix_may_have_fractions(read):
    scenario = read(with_graph("{matrix: [[1/3, 2/3, 0], [0, 1/3, 2/3], [2/3, 0, 1/3]]}"))
    assert scenario.problem.weights.toarray()[0].tolist() == [1 / 3, 2 / 3, 0]


def test_uniqueness_is_judged_as_the_hessian_would(tmp_path):
    rng, verdicts = np.random.default_rng(0), set()
    for _ in range(150):
        size = int(rng.integers(1, 4))
        w, c, k = rng.random((3, size)) < [[0.4], [0.6], [0.15]]
        document = team_of(size)
        for i, robot in enumerate(document["robots"]):
            robot.update(anchor_weight=int(w[i]), cohesion_weight=int(c[i]))
            robot.update(center=[0, 0], center_weight=int(k[i]))
        off = np.eye(size) - 1 / size
        unique = np.linalg.eigvalsh(np.diag(w) + off @ np.diag(c) @ off + k.sum())[0] > 1e-9
        verdicts.add(unique)
        if unique:
            load(write(tmp_path, document))
        else:
            with pytest.raises(InputError, match="no unique optimum"):
                load(write(tmp_path, document))
    assert len(verdicts) == 2


SAMPLES = sorted([*ROOT.glob("config/*.yaml"), *CASES.glob("*20.yaml")])


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.name)
def test_a_resolved_scenario_reads_back_the_same(tmp_path, path):
    first = load(path)
    save_scenario(tmp_path, first, SETTINGS)
    again = load(tmp_path / "scenario.yaml")
    assert again.room == first.room
    assert (again.robots, again.stop, again.drive) == (first.robots, first.stop, first.drive)
    assert (again.problem.weights != first.problem.weights).nnz == 0


def test_fallback_settings_are_read_and_written(read):
    scenario = read(edited("0.28}", "0.28, fallback: {step: 1e-3, momentum: 0.1}}"))
    settings = replace(SETTINGS, fallback=Settings("hb", 0.001, 0.1))
    assert tune(scenario) == tune(read(dump(scenario, settings))) == settings


def test_names_and_params_that_look_like_other_types_survive(tmp_path):
    content = edited("name: b", "name: no", "name: c", "name: 'null'").replace(
        "    anchor_weight: 7.0\n",
        "    cost: {class: 'm:C', params: {a: 5e-3, b: '5e-3', c: [1, yes], d: 'oN', e: null}}\n",
    )
    for _ in range(2):
        (tmp_path / "odd.yaml").write_text(content)
        scenario = load(tmp_path / "odd.yaml", run_code=False)
        assert scenario.names == ["a", "no", "null"]
        params = {"a": 0.005, "b": "5e-3", "c": [1, True], "d": "oN", "e": None}
        assert scenario.robots[0].cost.params == params
        content = dump(scenario, SETTINGS)


@pytest.mark.parametrize("loader", [tree._LOADER, yaml.SafeLoader], ids=["libyaml", "python"])
def test_damaged_files_load_or_are_refused_with_a_line(read, monkeypatch, loader):
    monkeypatch.setattr(tree, "_LOADER", loader)
    draw, outcomes = random.Random(1), set()
    sources = [CLEAN, FORGIVEN["merge keys"], (ROOT / "config" / "bounded.yaml").read_text()]
    pieces = [
        *"[]{},:-#&*!|>'\"\t\n ?%0é\x85\u2028\ufeff",
        "<<",
        "null",
        "[]",
        "{}",
        "-1",
        '"\\ud800"',
    ]
    for _ in range(1200):
        tokens = re.findall(r"[\w.]+|.|\n", draw.choice(sources))
        for _ in range(draw.randint(1, 2)):
            place = draw.randrange(len(tokens))
            tokens[place : place + draw.randint(0, 2)] = [
                draw.choice(draw.choice([pieces, tokens]))
            ]
        try:
            outcomes.add(bool(np.isfinite(read("".join(tokens)).problem.start).all()))
        except InputError as error:
            outcomes.add("refused" if re.search(r"my team\.yaml:\d+: \S", str(error)) else error)
    assert outcomes == {True, "refused"}


def test_random_teams_read_back_exactly_in_any_style_and_encoding(read):
    rng = np.random.default_rng(2)
    for _ in range(40):
        points = rng.normal(size=(4, 2, rng.integers(2, 4))) * 10.0 ** rng.integers(-9, 9)
        rows = [
            {"name": f"r{i}", "start": s, "anchor": a} for i, (s, a) in enumerate(points.tolist())
        ]
        content = yaml.safe_dump(
            {"robots": rows},
            default_flow_style=[None, True, False][rng.integers(3)],
            line_break=["\n", "\r\n"][rng.integers(2)],
        )
        problem = read(content.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))).problem
        assert np.array_equal(np.stack([problem.start, problem.costs.anchor], axis=1), points)
