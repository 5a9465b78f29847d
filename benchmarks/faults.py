"""Inject each fault into the live graph, and time the zero on `effort_commands` that lasts.

Usage: PYTHONPATH=test:$PYTHONPATH python benchmarks/faults.py [REPEATS [GROUP...]]

The groups are services, console, sensors, stop, kill and shutdown. The input is the simulated walker at
100 Hz, and every setting is at its default. Times run from the injection to the zero's arrival at another
process.
"""

import json
import random
import signal
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from itertools import pairwise
from math import inf
from pathlib import Path
from statistics import median
from typing import Any

from console_terminal import Operator
from fault_injection import IMU_FAULTS, LiveWalk
from ros_harness import Harness
from std_srvs.srv import SetBool

NODES = (
    "feature_window",
    "mode_classifier",
    "phase_regressor",
    "torque_controller",
    "safety_supervisor",
    "safety_watchdog",
)
Timings = Iterator[tuple[str, float]]


@contextmanager
def live_walk() -> Iterator[LiveWalk]:
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Harness(Path(folder))) as ros,
        LiveWalk(ros, Path(folder), patient=False) as walk,
    ):
        yield walk


def time_to_zero(walk: LiveWalk, inject: Callable[[], Any], watch_s: float = 0.5) -> float:
    """Infinite when the last command within `watch_s` is not zero."""
    while True:
        walk.wait_for_assistance()
        time.sleep(random.uniform(0.0, 0.5))
        if any(walk.efforts[-1].value.data):
            break
    first, start = len(walk.efforts) - 1, time.monotonic()
    inject()
    time.sleep(watch_s)
    zero_at = inf
    for heard in walk.efforts[first:]:
        zero_at = inf if any(heard.value.data) else min(zero_at, heard.at)
    return zero_at - start


def services(repeats: int) -> Timings:
    with live_walk() as walk:
        arm, estop = (walk.ros.node.create_client(SetBool, name) for name in ("arm", "estop"))
        for _ in range(repeats):
            yield "disarm", time_to_zero(walk, partial(arm.call_async, SetBool.Request(data=False)))
            arm.call(SetBool.Request(data=True))
            yield "e-stop", time_to_zero(walk, partial(estop.call_async, SetBool.Request(data=True)))
            estop.call(SetBool.Request(data=False))
            arm.call(SetBool.Request(data=True))


def console(repeats: int) -> Timings:
    losses = {
        **{
            f"console: {number.name}": lambda one, number=number: one.process.send_signal(number)
            for number in (signal.SIGHUP, signal.SIGKILL, signal.SIGSTOP)
        },
        "console: its terminal closes": Operator.hang_up,
        "console: its terminal stops answering": lambda one: setattr(one, "answering", False),
    }
    with live_walk() as walk:
        ask = partial(walk.ros.call, service_type=SetBool)
        with Operator(walk.ros) as operator:
            operator.sees("ARMED")
            for event in ("space bar", "space bar, with the screen blocked"):
                operator.reading = event == "space bar"
                time.sleep(0.0 if operator.reading else 10.0)  # for the terminal's buffer to fill
                for _ in range(4 * repeats):
                    yield event, time_to_zero(walk, partial(operator.press, " "))
                    ask("estop", data=False), ask("arm", data=True)
            operator.process.send_signal(signal.SIGSTOP)
            walk.wait_for_assistance()
            first = len(walk.efforts)
            time.sleep(20.0)
            sent_ns = [heard.sent_ns for heard in walk.efforts[first:]]
            yield "longest gap beside a frozen console", max(b - a for a, b in pairwise(sent_ns)) / 1e9
        ask("arm", data=False)
        for event, lose in [*losses.items()] * repeats:
            with Operator(walk.ros) as operator:
                operator.arm()
                yield (
                    event,
                    time_to_zero(walk, partial(lose, operator), watch_s=3.0 if "answer" in event else 1.0),
                )


def sensors(repeats: int) -> Timings:
    with live_walk() as walk:
        for fault in ("silent", *IMU_FAULTS) * repeats:
            yield (
                f"every IMU: {fault}",
                time_to_zero(walk, partial(setattr, walk, "fault", fault), watch_s=2.0),
            )
            walk.fault = ""
            walk.jump_s += 1  # a new epoch, which spares the wait for the sensors' latched faults


def stop(repeats: int) -> Timings:
    with live_walk() as walk:
        for node in NODES * repeats:
            yield f"SIGSTOP {node}", time_to_zero(walk, partial(walk.signal, node, signal.SIGSTOP))
            walk.resume(node)


def kill(repeats: int) -> Timings:
    for node in NODES * repeats:
        with live_walk() as walk:
            yield f"SIGKILL {node}", time_to_zero(walk, partial(walk.signal, node, signal.SIGKILL))


def shutdown(repeats: int) -> Timings:
    def signal_all(walk: LiveWalk, number: int) -> None:
        for node in walk.ros.children:
            walk.signal(node, number)

    for number in (signal.SIGINT, signal.SIGTERM) * repeats:
        with live_walk() as walk:
            yield number.name, time_to_zero(walk, partial(signal_all, walk, number))


def main() -> None:
    sys.setswitchinterval(0.0005)  # or the feeding thread holds up the listening one
    groups = {group.__name__: group for group in (services, console, sensors, stop, kill, shutdown)}
    for name in sys.argv[2:] or groups:
        times_ms: dict[str, list[float]] = {}
        for event, seconds in groups[name](int(sys.argv[1]) if sys.argv[1:] else 5):
            times_ms.setdefault(event, []).append(round(1000 * seconds, 1))
        for event, times in times_ms.items():
            print(
                json.dumps(
                    {"event": event, "runs": len(times), "median_ms": median(times), "worst_ms": max(times)}
                )
            )


if __name__ == "__main__":
    main()
