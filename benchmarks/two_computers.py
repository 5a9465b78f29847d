"""Split the graph over two network namespaces, cut the link again and again, and time the zero torque.

Usage: python benchmarks/two_computers.py [CUTS]    It prints JSON, and needs `unshare` and `ip`.

The namespaces are joined to each other only. Each has its own /dev/shm, so DDS has no way round the link.
"""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median

#: The exit status where namespaces cannot be made.
UNAVAILABLE = 77
_ROBOT_ADDRESS, _COPROCESSOR_ADDRESS = "192.0.2.1/24", "192.0.2.2/24"
_OWN_MEMORY = "mount -t tmpfs tmpfs /dev/shm && ip link set lo up"
_INSIDE = "EXOGAIT_IN_NAMESPACE"
_UNSHARE = ["unshare", "--user", "--map-root-user", "--net", "--mount", "sh", "-c"]
_CUT_S = 1.0
_PUSHING_NM = 1.0


def main() -> None:
    os.environ["PATH"] += ":/usr/sbin:/sbin"
    if _INSIDE in os.environ:
        print(json.dumps(measure(int(sys.argv[1]) if len(sys.argv) > 1 else 20)))
        return
    try:
        subprocess.run(
            [*_UNSHARE, f"{_OWN_MEMORY} && ip link add type veth"], check=True, capture_output=True
        )
    except (OSError, subprocess.CalledProcessError) as error:
        reason = error.stderr.decode() if isinstance(error, subprocess.CalledProcessError) else error
        print(f"cannot make network namespaces here: {reason}", file=sys.stderr)
        sys.exit(UNAVAILABLE)
    os.environ[_INSIDE] = "1"
    os.execvp(_UNSHARE[0], [*_UNSHARE, f'{_OWN_MEMORY} && exec "$@"', "sh", sys.executable, *sys.argv])


def measure(cuts: int) -> dict[str, object]:
    """This process is on the robot, where it hears `effort_commands` as a motor's controller would."""
    import rclpy
    from rclpy.signals import SignalHandlerOptions
    from std_msgs.msg import Float64MultiArray

    from exogait_ros._base.node import SENSOR_QOS

    heard: list[tuple[float, float]] = []

    def hear(message: Float64MultiArray) -> None:
        heard.append((time.monotonic(), max(map(abs, message.data))))

    def listen(seconds: float) -> None:
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            rclpy.spin_once(node, timeout_sec=0.01)

    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        os.environ |= {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "ROS_LOG_DIR": str(folder)}
        on_coprocessor = stack.enter_context(_second_computer())
        launch = [sys.executable, "-m", "exogait_ros.up", "discovery:=subnet", *_walk(folder, 60 + 15 * cuts)]
        robot = stack.enter_context(_running([*launch, "part:=robot", "armed:=true"]))
        coprocessor = stack.enter_context(_running([*on_coprocessor, *launch, "part:=coprocessor"]))
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(rclpy.shutdown)
        node = rclpy.create_node("motors")
        node.create_subscription(Float64MultiArray, "/exogait/effort_commands", hear, SENSOR_QOS)
        switch = stack.enter_context(_running([*on_coprocessor, "ip", "-batch", "-"]))
        assert switch.stdin is not None

        zero_after_ms, zeros_while_cut = [], []
        for cut in range(cuts + 1):
            began = time.monotonic()
            while not (heard and heard[-1][0] > began and heard[-1][1] > _PUSHING_NM):
                if (
                    time.monotonic() - began > 90
                    or robot.poll() is not None
                    or coprocessor.poll() is not None
                ):
                    sys.exit("no torque came across the link")
                listen(0.01)
            if cut == cuts:
                break
            listen(random.Random(cut).uniform(0.0, 0.1))
            cut_at = time.monotonic()
            switch.stdin.write(b"link set coprocessor down\n")
            listen(_CUT_S)
            last_push = max(i for i, (_, torque_nm) in enumerate(heard) if torque_nm)
            if last_push == len(heard) - 1:
                sys.exit(f"the torque was not zero {_CUT_S} s after the cut")
            zero_after_ms.append(round(1000 * (heard[last_push + 1][0] - cut_at), 1))
            zeros_while_cut.append(len(heard) - last_push - 1)
            switch.stdin.write(b"link set coprocessor up\n")
    return {
        "cuts": cuts,
        "median_ms": median(zero_after_ms),
        "worst_ms": max(zero_after_ms),
        "fewest_zeros_sent": min(zeros_while_cut),
    }


def _walk(folder: Path, seconds: float) -> list[str]:
    """The launch arguments of a simulated walk that needs no time to calibrate."""
    from exogait._edges.recordings.tables.write import write_table
    from exogait._edges.simulation.script import STEADY
    from exogait._edges.simulation.walker import simulate
    from exogait._lab.calibrating.walking import calibrate_walking

    walk = simulate(seconds, script=STEADY)
    write_table(folder / "walk.parquet", [walk.columns()])
    calibrate_walking(walk).save(folder / "calibration.json")
    return [f"recording:={folder}/walk.parquet", f"calibration:={folder}/calibration.json"]


@contextmanager
def _second_computer() -> Iterator[list[str]]:
    """The words that run a command there."""
    holding = ["unshare", "--net", "--mount", "sh", "-c", f"{_OWN_MEMORY} && echo made && exec cat"]
    with subprocess.Popen(holding, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout is not None and holder.stdout.readline()
        there = ["nsenter", f"--target={holder.pid}", "--net", "--mount"]
        pair = ["ip", "link", "add", "robot", "type", "veth", "peer", "coprocessor", "netns", str(holder.pid)]
        subprocess.run(pair, check=True)
        for side, name, address in (
            ([], "robot", _ROBOT_ADDRESS),
            (there, "coprocessor", _COPROCESSOR_ADDRESS),
        ):
            subprocess.run([*side, "ip", "address", "add", address, "dev", name], check=True)
            subprocess.run([*side, "ip", "link", "set", name, "up"], check=True)
        yield there


@contextmanager
def _running(command: list[str]) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=sys.stderr, bufsize=0) as process:
        try:
            yield process
        finally:
            process.terminate()


if __name__ == "__main__":
    main()
