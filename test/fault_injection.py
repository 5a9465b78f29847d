"""Faults to inject, into the library's pipeline or into the live graph. The benchmarks use them too."""

import signal
import threading
import time
from dataclasses import replace

import numpy as np

from exogait._chain.control.controller import TorqueController
from exogait._chain.control.profile import load_profile
from exogait._chain.estimators.registry import load_estimator
from exogait._chain.pipeline import Estimation, Pipeline
from exogait._chain.safety.supervisor import Supervisor
from exogait._core.signals import GRAVITY, SIDES, SLOTS
from exogait._edges.simulation.script import STEADY
from exogait._edges.simulation.walker import IMUS, SENSORS, simulate, stream
from exogait._lab.calibrating.walking import calibrate_walking

_ACC, _GYRO = np.repeat([[1.0, 0.0], [0.0, 1.0]], 3, axis=1)
_RESTING_NOISE = 0.04 * _ACC + 0.01 * _GYRO

#: The supervisor's least wait before the torque returns, for tests that do not measure that wait.
QUICK_RECOVERY = {"healthy_strides": 1.0, "fade_in_s": 0.2}

#: What an IMU gives in place of a reading, from that reading, the last good one and a random generator.
IMU_FAULTS = {
    "nan": lambda reading, last, rng: reading * np.nan,
    "zero": lambda reading, last, rng: reading * 0.0,
    "frozen": lambda reading, last, rng: last,
    "gyro noise": lambda reading, last, rng: reading * _ACC + rng.normal(0.0, 2.0, 6) * _GYRO,
    "gyro in deg/s": lambda reading, last, rng: reading * (_ACC + np.degrees(_GYRO)),
    "gyro tenfold": lambda reading, last, rng: reading * (_ACC + 10.0 * _GYRO),
    "gyro dead": lambda reading, last, rng: reading * _ACC,
    "acc in g": lambda reading, last, rng: reading * (_ACC / GRAVITY + _GYRO),
    "wearer stops": lambda reading, last, rng: rng.normal(
        last * _ACC * GRAVITY / np.linalg.norm(last[:3]), _RESTING_NOISE
    ),
}


def with_imu_fault(recording, fault, imus, start_s, end_s=np.inf):
    values, rng = recording.values.copy(), np.random.default_rng(0)
    rows = np.flatnonzero((recording.time >= start_s) & (recording.time < end_s))
    for slot in (SLOTS[imu] for imu in imus):
        last = values[max(rows[0] - 1, 0), slot].copy()
        for row in rows:
            values[row, slot] = IMU_FAULTS[fault](values[row, slot], last, rng)
    return replace(recording, values=values)


def excerpt(recording, start_s, end_s):
    rows = (recording.time >= start_s) & (recording.time < end_s)
    truth = {name: column[rows] for name, column in recording.truth.items()}
    return replace(recording, time=recording.time[rows], values=recording.values[rows], truth=truth)


def armed_pipeline(sensors, estimator="cnn", calibration=None, profile="hip", limits=None):
    estimation = Estimation(load_estimator(estimator, sensors), sensors, calibration)
    return Pipeline(estimation, TorqueController(load_profile(profile)), Supervisor(limits, armed=True))


def commands(recording, **options):
    pipeline = armed_pipeline(recording.sensors, **options)
    return [pipeline.step(sample).command for sample in recording.samples()]


def seconds_to_zero(sent, start_s):
    """From the start of a fault to the zero that lasts. Torque must have been flowing until then."""
    pushing = [i for i, command in enumerate(sent) if any(command.torque_nm)]
    assert any(start_s - 0.1 < sent[i].time < start_s for i in pushing), "there was no torque to stop"
    return sent[pushing[-1] + 1].time - start_s if pushing[-1] + 1 < len(sent) else np.inf


class LiveWalk:
    """The armed graph on a harness, fed with the simulated walker by a thread that can spoil its signals."""

    def __init__(self, ros, folder, rate_hz=100.0, **arguments):
        from ros_harness import from_now
        from std_msgs.msg import Float64MultiArray

        from exogait_ros._base import topics

        self.ros, self._from_now = ros, from_now
        self.efforts = ros.listen("effort_commands", Float64MultiArray)
        self.torques = ros.listen(topics.TORQUE)
        #: A key of IMU_FAULTS, "silent" or "".
        self.fault = ""
        #: Added to the stamps.
        self.jump_s = 0
        self._period_s, self._hurry, self._running = 1.0 / rate_hz, False, True
        self._imus = {name: ros.sender(topics.IMU[name]) for name in IMUS}
        self._switches = {f"footswitch_{side}": ros.sender(topics.FOOTSWITCH[side]) for side in SIDES}
        calibrate_walking(simulate(12.0, script=STEADY)).save(folder / "walker.json")
        chain = (
            "feature_window",
            "mode_classifier",
            "phase_regressor",
            "time_based_estimator",
            "fused_chain",
        )
        known = {name: {"sensors": " ".join(sorted(SENSORS))} for name in chain}
        parameters = known | arguments.pop("parameters", {})
        supervisor = {"source": "sim"}  # it hurries and slips, as no live sensor may
        if arguments.get("patient", True):
            supervisor |= QUICK_RECOVERY
        parameters["safety_supervisor"] = supervisor | parameters.get("safety_supervisor", {})
        arguments = {"source": "topics", "calibration": folder / "walker.json", "armed": True, **arguments}
        ros.launch(parameters=parameters, **arguments)
        ros.wait_ready()
        self._thread = threading.Thread(
            target=self._feed, args=(stream(rate_hz, script=STEADY),), daemon=True
        )
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._running = False
        self._thread.join()

    @property
    def command(self):
        return self.torques[-1].value

    def wait_for_assistance(self):
        """Walk as fast as the graph keeps up until the torque is well on, then in real time again."""
        self._hurry, torques = True, self._from_now(self.torques)
        self.ros.wait_until(lambda: torques() and min(self.command.gain) > 0.5, "assistance to fade in")
        self._hurry, efforts = False, self._from_now(self.efforts)
        self.ros.wait_until(
            lambda: len(efforts()) > 5 and max(map(abs, self.efforts[-1].value.data)) > 1.0, "torque"
        )

    def wait_for_fault(self, name, cause=lambda: None):
        """Until a command from now on names the fault and is zero. A passing fault needs its `cause` here."""
        torques = self._from_now(self.torques)
        cause()
        self.ros.wait_until(
            lambda: any(name in one.value.faults and not any(one.value.torque_nm) for one in torques()),
            f"the fault {name}",
        )

    def next_efforts(self, count):
        efforts = self._from_now(self.efforts)
        self.ros.wait_until(lambda: len(efforts()) >= count, "more effort commands")
        return {value for one in efforts()[:count] for value in one.value.data}

    def stays_zero(self):
        return self.next_efforts(30) == {0.0}

    def signal(self, node, number):
        self.ros.children[node].send_signal(number)

    def resume(self, node):
        self.signal(node, signal.SIGCONT)

    def _feed(self, samples):
        rng, due, last = np.random.default_rng(0), time.monotonic(), None
        for sample in samples:
            if not self._running:
                return
            heard, fault = len(self.torques), self.fault
            last = last if fault else sample.values
            stamp_ns = round((1000.0 + self.jump_s + sample.time) * 1e9)
            for name, send in self._switches.items():
                send(stamp_ns, 1.0 if fault == "wearer stops" else sample.values[SLOTS[name].start])
            for name, send in self._imus.items():
                reading = sample.values[SLOTS[name]]
                if fault != "silent":
                    send(stamp_ns, IMU_FAULTS[fault](reading, last[SLOTS[name]], rng) if fault else reading)
            due = max(due, time.monotonic() - 0.02) + self._period_s
            while time.monotonic() < due:
                if self._hurry and len(self.torques) > heard:
                    due = time.monotonic()
                time.sleep(0.0005 if self._hurry else max(0.0, due - time.monotonic()))
