"""Run the armed graph on the simulated walker at 200 Hz, and watch its memory and its faults.

Usage: PYTHONPATH=test:$PYTHONPATH python benchmarks/soak.py [MINUTES]    It prints JSON each minute.

A virtual machine's host can take the cores away for longer than the supervisor's time-out. So each fault is
also printed as it arises, with the time that the kernel reports as stolen around it.
"""

import json
import os
import sys
import tempfile
import time
from collections import Counter, deque
from contextlib import closing
from pathlib import Path

from ros_harness import Harness

from exogait_ros._base import topics

_POLL_S = 0.15


def resident_mb(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return round(int(status.partition("VmRSS:")[2].split()[0]) / 1024, 1)


def stolen_ms() -> float:
    return 1000 * int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, closing(Harness(Path(folder))) as ros:
        heard = ros.listen(topics.TORQUE)
        ros.launch(armed=True, patient=False, parameters={"replay": {"walker_rate_hz": 200.0}})
        ros.wait_until(lambda: heard and any(heard[-1].value.torque_nm), "the first torque")
        heard.clear()
        faults: Counter[str] = Counter()
        before: tuple[str, ...] = ()
        count, start, stolen = 0, time.monotonic(), deque([stolen_ms()], maxlen=3)
        for minute in range(1, 1 + (int(sys.argv[1]) if sys.argv[1:] else 30)):
            while time.monotonic() < start + 60 * minute:
                time.sleep(_POLL_S)
                stolen.append(stolen_ms())
                while heard:
                    command = heard.pop(0).value
                    for fault in set(command.faults).difference(
                        before, ("recovering:left", "recovering:right")
                    ):
                        faults[fault] += 1
                        print(json.dumps({"fault": fault, "stolen_ms": stolen[-1] - stolen[0]}))
                    before, count = command.faults, count + 1
            memory = {name: resident_mb(child.pid) for name, child in ros.children.items()}
            print(
                json.dumps({"minute": minute, "commands": count, "faults": faults, "mb": memory}), flush=True
            )


if __name__ == "__main__":
    main()
