"""Arguments: the estimator, seconds, rate and parts. The figures go to standard output as JSON."""

import gc
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic

import numpy as np
import rclpy
from rclpy.signals import SignalHandlerOptions

from exogait._core import LEG_IMUS, ExogaitError, Fault, Floats
from exogait._lab import WARM_UP_S, Figure, peak_memory_mb, walkers_calibration
from exogait_ros._base import topics
from exogait_ros._base.discovery import OPT_IN, set_up_discovery
from exogait_ros._bench.probe import Probe
from exogait_ros._graph.arguments import Arguments
from exogait_ros._graph.describe import describe
from exogait_ros._graph.launcher import Children, running

#: Between the IMU and `torque`: window, mode, phase, controller and supervisor.
_NODES_ON_PATH = 5
_RELAY_WARM_UP_S = 1.0
_SETTLE_S = 0.5
_OBSERVERS = ("study", "recorder")
#: Its settings change far more often than a real study's.
_STUDY = "{repeats: 100, conditions: {low: {seconds: 5, settings: {scale: 0.5}}, high: {seconds: 5}}}"
#: A thread that is not DDS's counts as computing when it takes this share of a core.
_COMPUTING = 0.005
#: The benchmark arms a supervisor and sends made-up walking, which a running robot must never hear.
_NAMESPACE = f"/exogait_bench_{os.getpid()}"
_REMAPPINGS = {"/diagnostics": "diagnostics"}
_ROS_ARGUMENTS = ["--ros-args", "-r", f"__ns:={_NAMESPACE}", "-r", "/diagnostics:=diagnostics"]


def measure_relay(seconds: float, rate_hz: int) -> list[Figure]:
    names = [topics.IMU[LEG_IMUS[0]].name, *(f"hop_{i}" for i in range(_NODES_ON_PATH))]
    with ExitStack() as stack:
        probe = Probe(
            LEG_IMUS[:1],
            replace(topics.IMU[LEG_IMUS[0]], name=names[-1]),
            _RELAY_WARM_UP_S + seconds,
            rate_hz,
        )
        stack.callback(probe.destroy_node)
        children = {}
        for hop in pairwise(names):
            command = [sys.executable, "-m", "exogait_ros._bench.relay", *hop, *_ROS_ARGUMENTS]
            children[hop[1]] = child = stack.enter_context(subprocess.Popen(command))
            stack.callback(child.kill)  # stock rclpy now and then misses a SIGTERM
        probe.wait(lambda: all(map(probe.count_subscribers, names)), "the relay")
        latencies_s, loads = _play(probe, children, _RELAY_WARM_UP_S, seconds)
    total = Figure("Relay CPU in all", 100 * sum(map(sum, loads.values())), "% of a core")
    return [*latency_figures("Relay", latencies_s, targets=False), total]


def measure_graph(estimator: str, seconds: float, rate_hz: int, part: str) -> list[Figure]:
    title = part.capitalize()
    with _graph(estimator, part, seconds, rate_hz) as (probe, children, ready_s):
        latencies_s, loads = _play(probe, children, WARM_UP_S, seconds)
        memory_mb = {name: peak_memory_mb(child.pid) for name, child in children.items()}
        torches = sum("libtorch" in Path(f"/proc/{one.pid}/maps").read_text() for one in children.values())
    figures = latency_figures(title, latencies_s, targets=True)
    for kind in (Fault.OVERLOAD, Fault.STALE_INPUT, Fault.LAG):
        times = sum(count for text, count in probe.onsets.items() if text.startswith(kind.text))
        figures.append(Figure(f"{title}: times that {kind.text} arose", times, "", 0))
    figures.append(Figure(f"{title} CPU in all", 100 * sum(map(sum, loads.values())), "% of a core"))
    for name in {"fused": ["fused_chain"], "study": _OBSERVERS}.get(part, children):
        figures += [
            Figure(f"{name} CPU", 100 * sum(loads[name]), "% of a core"),
            Figure(f"{name} memory", memory_mb[name], "MB", 150),
        ]
    threads = max(sum(load > _COMPUTING for load in threads[1:]) for threads in loads.values())
    return [
        *figures,
        Figure(f"{title}: all nodes ready, started together", ready_s, "s", 3),
        Figure(f"{title}: most compute threads in a node", threads, "", 1),
        Figure(f"{title}: nodes that load torch", torches, "", 0),
    ]


@contextmanager
def _graph(
    estimator: str, part: str, seconds: float, rate_hz: int
) -> Iterator[tuple[Probe, Children, float]]:
    with TemporaryDirectory() as folder:
        rig, calibration = Path(folder, "rig.json"), Path(folder, "calibration.json")
        rig.write_text(json.dumps({"joint": "hip", "imus": {placement: {} for placement in LEG_IMUS}}))
        walkers_calibration().save(calibration)
        Path(folder, "study.yaml").write_text(_STUDY)
        study = {"study": f"{folder}/study.yaml", "record": f"{folder}/bag"} if part == "study" else {}
        graph = describe(
            Arguments(
                source="topics",
                estimator=estimator,
                rig=str(rig),
                calibration=str(calibration),
                fused=part == "fused",
                namespace=_NAMESPACE,
                armed=True,
            ).model_copy(update=study)
        )
        graph = replace(
            graph, processes=tuple(replace(one, remappings=_REMAPPINGS) for one in graph.processes)
        )
        probe = Probe(LEG_IMUS, topics.TORQUE, WARM_UP_S + seconds, rate_hz)
        start = monotonic()
        with running(graph, output=sys.stderr.buffer) as children:
            probe.wait(lambda: probe.ready_nodes() >= children.keys(), "the nodes")
            ready_s = monotonic() - start
            # They inherit any real-time priority, which a launch never gives them.
            for name in children.keys() & _OBSERVERS:
                for task in Path(f"/proc/{children[name].pid}/task").iterdir():
                    os.sched_setscheduler(int(task.name), os.SCHED_OTHER, os.sched_param(0))
            yield probe, children, ready_s
        probe.destroy_node()


def _play(
    probe: Probe, children: Children, warm_up_s: float, seconds: float
) -> tuple[Floats, dict[str, list[float]]]:
    """The latencies, and each child's shares of a core: that of DDS's threads, then of each other thread."""
    gc.freeze()
    probe.idle(_SETTLE_S)
    probe.play(warm_up_s)
    before = {name: _cpu_seconds(child.pid) for name, child in children.items()}
    latencies_s = probe.play(seconds)
    loads = {
        name: [
            (now - before[name].get(thread, 0.0)) / seconds for thread, now in _cpu_seconds(child.pid).items()
        ]
        for name, child in children.items()
    }
    return latencies_s, loads


def _cpu_seconds(pid: int) -> dict[str, float]:
    seconds = {"dds": 0.0}
    for task in Path(f"/proc/{pid}/task").iterdir():
        thread = "dds" if (task / "comm").read_text().startswith("dds.") else task.name
        seconds[thread] = seconds.get(thread, 0.0) + int((task / "schedstat").read_text().split()[0]) / 1e9
    return seconds


def _stolen_s() -> float:
    """Such time comes as pauses of every process at once, so it shows in the 99th percentile."""
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


def latency_figures(title: str, latencies_s: Floats, targets: bool) -> list[Figure]:
    lost = int(np.isnan(latencies_s).sum())
    if lost == len(latencies_s):
        raise ExogaitError(f"nothing came through the {title.lower()}")
    median_ms, tail_ms = (1e3 * np.nanpercentile(latencies_s, (50, 99))).tolist()
    return [
        Figure(f"{title} latency, median", median_ms, "ms"),
        Figure(f"{title} latency, 99th percentile", tail_ms, "ms", 5 if targets else None),
        Figure(f"{title} samples lost of {len(latencies_s)}", lost, "", 0 if targets else None),
    ]


def over_the_relay(graph: list[Figure], relay: list[Figure], title: str = "Graph") -> list[Figure]:
    return [
        Figure(f"{title} median over the relay's", graph[0].value / relay[0].value, "×", 1.0),
        Figure(f"{title} 99th percentile over the relay's", graph[1].value / relay[1].value, "×", 1.5),
    ]


def main() -> None:
    estimator, seconds, rate_hz, parts = sys.argv[1], float(sys.argv[2]), int(sys.argv[3]), sys.argv[4:]
    os.environ[OPT_IN] = "localhost"
    os.environ.pop("ROS_STATIC_PEERS", None)
    set_up_discovery()
    rclpy.init(args=_ROS_ARGUMENTS, signal_handler_options=SignalHandlerOptions.NO)
    results = {}
    start, stolen_s = monotonic(), _stolen_s()
    for part in parts:
        print(f"Timing the {part}", file=sys.stderr)
        results[part] = (
            measure_relay(seconds, rate_hz)
            if part == "relay"
            else measure_graph(estimator, seconds, rate_hz, part)
        )
    for part in results.keys() & {"graph", "study"} if "relay" in results else ():
        results[part][2:2] = over_the_relay(results[part], results["relay"], part.capitalize())
    stolen = 100 * (_stolen_s() - stolen_s) / (monotonic() - start)
    results["host"] = [Figure("Withheld by a virtual machine's host", stolen, "% of a core")]
    print(json.dumps([figure for figures in results.values() for figure in figures]))


if __name__ == "__main__":
    try:
        main()
    except ExogaitError as error:
        sys.exit(f"exogait: {error}")
    except KeyboardInterrupt:
        sys.exit(1)
