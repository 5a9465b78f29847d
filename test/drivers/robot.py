"""The whole graph on two emulated AK80-9, which play a real walk. The benchmarks use it too."""

import gc
import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from itertools import takewhile
from math import inf
from pathlib import Path
from signal import SIGCONT

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import yaml
from drivers.drives import COUNT_NM, Adapter, Drive, entry
from std_srvs.srv import SetBool

from exogait._core.signals import SLOTS
from exogait_ros._base.topics import TORQUE

COLUMNS = [f"hip_{side}_{what}" for side in ("left", "right") for what in ("angle", "velocity")]
HIP_VALUES = slice(SLOTS["hip_left"].start, SLOTS["hip_right"].stop)
SIGNS = (1, -1)
#: Where the drives happen to count from after their power-up.
ORIGINS_RAD = (0.31, -0.22)
#: A reading's torque goes out with the next cycle.
CYCLE_S = 0.005


def walk_of(data):
    """A second of standing, a start, and a trial that then repeats without a jump."""
    trial = pq.read_table(data / "hip-exo" / "s01" / "ccw_unassisted_1.parquet", columns=COLUMNS)
    rows = np.column_stack([column.to_numpy() for column in trial.columns]).astype(float)
    end = len(rows) - 400 + np.abs((rows[-400:] - rows[0]) * (5, 1, 5, 1)).sum(axis=1).argmin()
    rows = rows[:end] - np.linspace(0, 1, end)[:, None] * (rows[end] - rows[0])
    rows = np.vstack([np.zeros((200, 4)), *[rows] * 30])
    rows[200:300] *= np.linspace(0, 1, 100)[:, None]
    return pa.table({"time": np.arange(len(rows)) / 200, **dict(zip(COLUMNS, rows.T, strict=True))})


class Robot:
    def __init__(self, ros, cable, protocol, data):
        self._ros, self.began, self._walk = ros, inf, walk_of(data)
        self._rows = np.column_stack([self._walk[name].to_numpy() for name in COLUMNS])
        self.drives = [
            Drive(protocol, leg + 1, lambda now, leg=leg: self._motion(leg, now)) for leg in (0, 1)
        ]
        self._restarted = []
        self.adapter = Adapter(cable, self.drives)
        self.commands = ros.listen(TORQUE)
        self.rig = cable.path.with_suffix(".yaml")
        motors = {side: entry(cable.path, protocol, i) for i, side in ((1, "left"), (2, "right"))}
        self.rig.write_text(
            yaml.safe_dump({"joint": "hip", "motors": motors, "motor_signs": {"left": 1, "right": -1}})
        )

    @contextmanager
    def walking(self, **arguments):
        with self.adapter:
            self._ros.launch(source="hardware", rig=self.rig, **arguments)
            self._ros.wait_ready()
            self._ros.wait_until(self._is_sound, "no fault")
            self.arm()
            gc.disable()  # a collection in this process would silence the drives long enough for a fault
            self.began, self.adapter.longest_pause_s = time.monotonic(), 0.0
            try:
                yield self
            finally:
                gc.enable()
                self.stop()

    def _is_sound(self):
        """A stall at the start leaves strides owed, which only walking pays."""
        return self.commands and all(
            fault.startswith("recovering") for fault in self.commands[-1].value.faults
        )

    def arm(self):
        assert self._ros.call("arm", SetBool, data=True).success

    def await_push(self):
        self._ros.wait_until(lambda: max(abs(drive.torque_nm) for drive in self.drives) > 1.0, "torque")

    def await_fault(self, *names, since=None):
        since = since or time.monotonic()

        def named():
            recent = takewhile(lambda heard: heard.at > since, reversed(self.commands))
            return any(set(names) & set(heard.value.faults) for heard in recent)

        self._ros.wait_until(named, " or ".join(names))

    def offline_torque(self, folder, walk=None):
        """The time and the two torques of `exogait run`, by default for the first half minute."""
        pq.write_table(walk or self._walk[:6000], folder / "walk.parquet")
        run = [sys.executable, "-m", "exogait", "run", folder / "walk.parquet", "-o", folder / "out.parquet"]
        subprocess.run([*run, "--rig", self.rig], check=True, capture_output=True)
        table = pq.read_table(folder / "out.parquet")
        return [table[name].to_numpy() for name in ("time", "torque_left", "torque_right")]

    def difference_from(self, offline):
        """Each frame's torque less that one, and the RMS of that one, from when both have faded in."""
        times, *torques = offline
        errors, wanted = [], []
        for drive, sign, torque_nm in zip(self.drives, SIGNS, torques, strict=True):
            at, sent_nm = np.transpose(list(drive.torques))
            at = at - self.began - CYCLE_S
            compared = (at > times[np.flatnonzero(torque_nm)[0]] + 1.5) & (at < times[-1])
            wanted += list(np.interp(at[compared], times, torque_nm))
            errors += list(sign * sent_nm[compared] - wanted[-compared.sum() :])
        return np.array(errors), np.sqrt(np.mean(np.square(wanted)))

    def angle_errors_rad(self, samples):
        """How far the hip angles in these messages of `features` are from the walk's, at their stamps."""
        played_s = np.array([heard.stamp_ns / 1e9 for heard in samples]) - time.time() + time.monotonic()
        rows = (np.maximum(played_s - self.began, 0.0) * 200).astype(int)
        return np.abs([heard.value[1].values[HIP_VALUES] for heard in samples] - self._rows[rows])[:, ::2]

    def by_stamp(self, samples, folder):
        """At full gain: the graph's torques, and those of `exogait run` on the same samples."""
        commands = {heard.stamp_ns: heard.value for heard in list(self.commands)}
        rows = [heard.value[1].values[HIP_VALUES] for heard in samples]
        times = np.array([heard.stamp_ns - samples[0].stamp_ns for heard in samples]) / 1e9
        walk = pa.table({"time": times, **dict(zip(COLUMNS, np.transpose(rows), strict=True))})
        offline = np.transpose(self.offline_torque(folder, walk)[1:])
        rested_s = np.maximum.accumulate(np.where(offline.all(axis=1), 0.0, times))
        chosen = [
            (command.torque_nm, torque_nm)
            for heard, torque_nm, pushed_s in zip(samples, offline, times - rested_s, strict=True)
            if pushed_s > 1.2 and (command := commands.get(heard.stamp_ns)) and min(command.gain) == 1.0
        ]
        return np.reshape(chosen, (-1, 2, 2)).transpose(1, 0, 2)

    def frame_errors_nm(self):
        """How far each frame's torque is from the nearest that the supervisor had sent in the last second."""
        frames = [list(drive.torques) for drive in self.drives]
        since = time.monotonic()
        self._ros.wait_until(lambda: self.commands[-1].at > since + 0.3, "the last commands")
        commands, to_steady = list(self.commands), time.monotonic() - time.time()
        sent_at = np.array([heard.sent_ns / 1e9 + to_steady for heard in commands])
        sent_nm = np.array([heard.value.torque_nm for heard in commands]) * SIGNS
        return [
            np.abs(sent_nm[(sent_at > at - 1.0) & (sent_at < at + 0.01), leg] - torque_nm).min()
            for leg in (0, 1)
            for at, torque_nm in frames[leg]
            if abs(torque_nm) > COUNT_NM
        ]

    def signal(self, name, number):
        """Returns the time."""
        process_id, now = self._process_id(name), time.monotonic()
        os.kill(process_id, number)
        return now

    def restart(self, name):
        """As an operator would, with the arming that a new supervisor needs. A guard comes back by itself."""
        if name != "guard":
            dead = self._ros.children[name]
            dead.wait()
            self._ros.children[name] = subprocess.Popen(
                dead.args, env=self._ros.environment, stdout=self._ros.output, stderr=self._ros.output
            )
            self._restarted.append(self._ros.children[name])
        if name == "safety_supervisor":
            self._ros.wait_until(
                lambda: self.commands[-1].value.state == "disarmed" and self._is_sound(),
                "the supervisor",
            )
            self.arm()

    def stop(self):
        for process in self._restarted:
            process.terminate()
            process.send_signal(SIGCONT)
        self._ros.stop()
        for process in self._restarted:
            process.wait()

    def await_zero(self, since, lasting_s=0.3):
        """The seconds from then until both drives were at zero, where they have stayed."""

        def zero_from():
            return max(drive.limp_since for drive in self.drives)

        self._ros.wait_until(lambda: max(zero_from(), since) + lasting_s < time.monotonic(), "zero", 10.0)
        return zero_from() - since

    def _process_id(self, name):
        if name != "guard":
            return self._ros.children[name].pid
        driver = self._process_id("motor_driver")
        for status in Path("/proc").glob("[0-9]*/status"):
            with suppress(OSError):
                if f"PPid:\t{driver}\n" in status.read_text():
                    return int(status.parent.name)
        raise AssertionError("motor_driver has no guard")

    def _motion(self, leg, now):
        row, part = divmod(max(now - self.began, 0.0) * 200, 1)
        angle, velocity = (1 - part, part) @ self._rows[int(row) : int(row) + 2, 2 * leg : 2 * leg + 2]
        return ORIGINS_RAD[leg] + SIGNS[leg] * angle, SIGNS[leg] * velocity
