"""That the benchmark runs and accounts for what it sends. Speed itself is not tested."""

import json
import subprocess
import sys

import numpy as np
from std_msgs.msg import Float64MultiArray

from exogait._lab.bench import step
from exogait._lab.bench.measures import Figure
from exogait_ros._base import topics
from exogait_ros._bench.__main__ import latency_figures, over_the_relay


def test_a_figure_is_judged_by_its_target():
    assert [Figure("", value, "", at_most=0).met for value in (0, 1)] == [True, False]
    assert [Figure("", value, "", at_least=25).met for value in (24, 25)] == [False, True]
    assert Figure("", 1, "").met is None


def test_known_latencies_give_their_median_their_losses_and_their_ratio():
    relay = latency_figures("Relay", np.array([0.001, 0.002, 0.009]), targets=False)
    graph = latency_figures("Graph", np.array([0.004, np.nan, 0.003, 0.02]), targets=True)
    assert [(one.value, one.met) for one in graph[::2]] == [(4.0, None), (1, False)]
    median, tail = over_the_relay(graph, relay)
    assert (median.value, median.met, round(tail.value, 2), tail.met) == (2.0, False, 2.22, False)


def test_known_step_times_give_their_ratio(monkeypatch):
    monkeypatch.setattr(step, "_eager_inference", lambda: object)
    monkeypatch.setattr(step, "_time_us", lambda function, *_: 400.0 if function is object else 100.0)
    ratio = step.measure_step("cnn", 0.1)[-1]
    assert (ratio.name, ratio.value, ratio.met) == ("Library step over eager dual-head-4", 0.25, True)


def figures_of(folder, *parts, environment=None):
    command = [sys.executable, "-m", "exogait", "bench", "--seconds", "1", *parts, "-o", folder / "out.json"]
    result = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=900)
    assert result.returncode == 0, result.stderr
    return {one["name"]: one["value"] for one in json.loads((folder / "out.json").read_text())["figures"]}


def test_the_benchmark_measures_the_library(tmp_path):
    figures = figures_of(tmp_path, "step", "run")
    assert figures["Library step over eager dual-head-4"] > 0
    assert 20 < figures["Memory for ten times the input"] < 1000


def test_the_benchmark_sets_the_graph_beside_the_relay_unheard_by_a_robot(ros, tmp_path):
    overheard = [ros.listen(topics.IMU["thigh_left"]), ros.listen("effort_commands", Float64MultiArray)]
    figures = figures_of(tmp_path, "relay", "graph", environment=ros.environment)
    assert figures["Graph median over the relay's"] > 0
    assert figures["Graph: nodes that load torch"] == 0
    assert 20 < figures["phase_regressor memory"] < 150
    assert overheard == [[], []]
