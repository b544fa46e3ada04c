"""The monitor's judgement on the fake network, run folders, and the pictures made from them."""

import base64
import json
import shutil
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
from fake_network import TIMING, Network
from PIL import Image
from reference import CASES, EXPECTED, ROOT, case, optimum_of, worst_error

from dagt_ros import InputError
from dagt_ros.core.methods import Settings
from dagt_ros.protocol.wire import encode_report
from dagt_ros.report.draw import draw
from dagt_ros.report.log import RunLog
from dagt_ros.report.observer import Observer
from dagt_ros.report.saved import open_run
from dagt_ros.report.timelines import errors_figure
from dagt_ros.scenario.load import load

HB = Settings("hb", 0.005, 0.28)
TEAM = [f"robot{i}" for i in range(1, 6)]


class Watched(Network):
    """`uneven` on the fake network, with the monitor's own logic writing a log."""

    def __init__(self, folder):
        scenario = replace(load(CASES / "uneven.yaml"), network=TIMING)
        super().__init__(scenario.problem, HB)
        self.observer, self.log = Observer(scenario, HB, 0.0), RunLog(folder, scenario, HB)
        self.said, self.unheard = [], set()
        self.at(0, self._report)

    def _report(self):
        for place, agent in self.agents.items():
            data = list(map(float, encode_report(agent.report())))
            if place not in self.unheard:
                self.observer.receive(agent.brief.index, data, self.now)
        batches, events = self.observer.update(self.now)
        for batch in batches:
            self.log.rounds(batch)
        for event in events:
            self.log.event(event)
            self.said.append(event.text)
        self.at(self.now + 0.1, self._report)


def test_the_monitor_follows_a_death_a_partition_and_the_healing(tmp_path):
    net = Watched(tmp_path)

    def check(*groups):
        net.settle()
        net.run(0.2)
        summary = net.observer.summary()
        assert (summary["converged"], summary["groups"]) == (True, list(groups))
        for group in (group for group in groups if len(group) > 1):
            assert worst_error(summary["positions"], optimum_of(case("uneven"), group)) < 1e-6
        return summary

    assert check(TEAM)["rounds"] == 289
    net.kill(2)
    assert check([name for name in TEAM if name != "robot3"])["missing"] == ["robot3"]
    net.start(2)
    net.partition([0, 1])
    net.partition([4])
    check(TEAM[:2], TEAM[2:4], TEAM[4:])
    net.cut.clear()
    check(TEAM)
    assert {"missing: robot3", "back: robot3"} <= set(net.said)
    assert "groups: {robot1, robot2}, {robot3, robot4}, {robot5}" in net.said

    run = open_run(tmp_path)
    assert set(run.columns["robots"]) == {2, 4, 5}
    marks = [note.get_text() for note in errors_figure(run).axes[0].texts]
    assert "robot3 missing" in marks
    assert draw(run, tmp_path, gif=False).exists()


def test_a_group_with_a_member_that_the_monitor_cannot_hear_is_not_judged(tmp_path):
    net = Watched(tmp_path)
    net.unheard.add(2)
    net.settle()
    assert (net.observer.status, net.observer.missing) == ("running", [2])


def test_lone_robots_are_held_not_converged(tmp_path):
    net = Watched(tmp_path)
    for row in (1, 3, 4):
        net.kill(row)
    net.settle()
    assert net.observer.status == "held"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_report_writes_figures_a_gif_and_a_page_in_which_paths_stay_text(shell, tmp_path):
    output = tmp_path / "<script>alert(1) & $x^$"
    shell.dagt("solve", "--output", output, "--max-rounds", "3", status=1)
    shell.dagt("solve", "--output", output)
    page = Page(tmp_path / shell.dagt("report", output, "--gif").out.strip())
    assert "Converged in 53 rounds" in page.text
    assert output.name in page.text
    assert "script" not in page.tags
    newest = sorted(output.iterdir())[-1]
    files = [newest / f"{name}.png" for name in ("map", "errors", "targets", "trackers")]
    files.append(newest / "animation.gif")
    assert [base64.b64decode(link.split(",")[1]) for link in page.links] == [
        f.read_bytes() for f in files
    ]
    assert all(np.asarray(Image.open(file).convert("L")).std() > 10 for file in files)
    assert Image.open(files[-1]).n_frames > 15


@pytest.fixture
def kept(tmp_path):
    """A run of format version 1, as a release wrote it. Every later release must open it whole."""
    return shutil.copytree(ROOT / "test" / "runs" / "version1", tmp_path / "run")


def test_a_version_1_run_opens_whole(kept):
    run = open_run(kept)
    assert run.names == ["left", "right", "spare"]
    assert len(run.groups) == len((kept / "rounds.csv").read_text().splitlines()) - 1
    assert run.track("left", "x")[1][-1] == pytest.approx(run.summary["positions"]["left"])
    assert {"missing", "converged", "arrived"} <= {event.kind for event in run.events}
    assert run.poses["left"][-1, 1:3] == pytest.approx(run.summary["positions"]["left"], abs=0.1)
    assert draw(run, kept, gif=False).exists()


@pytest.mark.parametrize("lines", [0, 1, 5])
def test_a_run_that_was_killed_in_mid_line_still_draws(kept, lines):
    table = (kept / "rounds.csv").read_text().splitlines(keepends=True)
    (kept / "rounds.csv").write_text("".join(table[: 1 + lines]) + table[1 + lines][:25])
    (kept / "summary.json").write_text('{"format_version": 1, "status": "running"}')
    (kept / "events.jsonl").write_text('{"time": 1.0, "rou')
    (kept / "poses.csv").unlink()
    run = open_run(kept)
    assert len(run.groups) == lines
    assert "Interrupted" in Page(draw(run, kept, gif=lines == 0)).text


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("summary.json", '{"format_version": 2, "status": ""}', "needs a newer dagt_ros"),
        ("summary.json", "[]", "summary.json: not a run's summary"),
        ("rounds.csv", "round,cost\n", "rounds.csv:1: the column 'time' is missing"),
        ("poses.csv", "time,robot,x,y,heading\n1,left,a,0,0\n", "poses.csv:2: could not convert"),
        ("events.jsonl", "{}\n", "events.jsonl:1: not an event"),
    ],
)
def test_a_damaged_run_is_refused_by_file_and_line(kept, name, content, cause):
    (kept / name).write_text(content)
    with pytest.raises(InputError, match=cause):
        open_run(kept)


def test_a_report_runs_no_cost_class(shell, tmp_path):
    for name in ("relay.yaml", "relay_cost.py"):
        shutil.copy(ROOT / "config" / name, tmp_path)
    shell.dagt("solve", "relay.yaml", "--output", "out")
    (tmp_path / "relay_cost.py").write_text("raise SystemExit('imported')")
    assert shell.dagt("report", "out").out.endswith("report.html\n")
    assert "no run here" in shell.dagt("report", ".", status=2).err


def test_compare_races_the_methods_and_draws_the_papers_six_figures(shell, tmp_path):
    methods = shell.dagt("compare", "--output", "out", "--json").json["methods"]
    expected = EXPECTED["paper"]["step_0.005"]
    assert {m: methods[m]["rounds"] for m in methods} == {
        m: expected[m]["rounds"] for m in expected
    }
    [page] = tmp_path.glob("out/*/compare.html")
    assert len(Page(page).links) == len(list(page.parent.glob("*.png"))) == 6
    assert json.loads((page.parent / "nes" / "summary.json").read_text())["rounds"] == 59
