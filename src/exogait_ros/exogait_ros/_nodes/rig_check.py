"""Reads every sensor of a rig for a few seconds, and lists its rate, jitter and health. It publishes none."""

import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from math import isfinite
from typing import Any

from pydantic import Field

from exogait._core import SLOTS, ExogaitError, Rig, describe
from exogait._edges import Driver, Motors, Stamped, footswitch_driver, imu_driver, reading
from exogait._lab import Finding, Received, examine, examine_together, tabulate
from exogait_ros._base.node import NAMESPACE, Node
from exogait_ros._base.process import run
from exogait_ros._base.topics import FOOTSWITCH, IMU, JOINT_STATES, NS
from exogait_ros._hardware.device_node import SystemTime
from exogait_ros._hardware.rig_settings import CHECK_TIMEOUT_S, RigSettings, of_side
from exogait_ros._hardware.rig_topics import Joints, subscribe_encoders, subscribe_imu


class Settings(RigSettings):
    seconds: float = Field(default=5.0, ge=2.0, le=600.0, description="How long to listen.")


class RigCheck(Node):
    def __init__(self) -> None:
        super().__init__("rig_check")
        settings = self.settings(Settings)
        rig = Rig.load(settings.rig)
        self._heard: dict[str, list[Received]] = {sensor: [] for sensor in SLOTS if sensor in rig.sensors}
        self._sources: dict[str, str] = {}
        self._drivers: list[Driver[Any]] = []
        self._system_time = SystemTime()
        self._running = ExitStack()
        self._listen_to_topics(rig)
        for imus in rig.imu_devices():
            self._read(imu_driver(imus), lambda imu: imu.acc + imu.gyro)
        for switches in rig.footswitch_devices():
            self._read(footswitch_driver(switches), lambda pressed: (pressed,))
        self._motors = self._read_motors(rig) if rig.motors else None
        self._joint = rig.joint
        self.every(settings.seconds, self._report)

    def close(self) -> None:
        self._running.close()

    def _read_motors(self, rig: Rig) -> Motors:
        """They are enabled, since some report only then, and are given no torque."""
        motors, joints = Motors(rig, CHECK_TIMEOUT_S), rig.motor_joints()

        def cycle() -> None:
            for side, state in motors.cycle().items():
                if side in joints:
                    self._keep(joints[side], time.time_ns(), state[:2])

        self._sources |= {
            joint: f"{rig.motors[side].can} id {rig.motors[side].id}" for side, joint in joints.items()
        }
        self._running.callback(motors.close)
        self.every(motors.period_s, cycle)
        return motors

    def _with_motor_faults(self, finding: Finding) -> Finding:
        joint, _, side = finding.sensor.partition("_")
        if not (self._motors and joint == self._joint and side in self._motors.joints):
            return finding
        faults, warnings = (
            tuple(f"{describe(name)} ({words})" for name, words in of_side(each, side).items())
            for each in (self._motors.faults, self._motors.warnings)
        )
        return finding._replace(faults=faults or finding.faults, warnings=finding.warnings + warnings)

    def _listen_to_topics(self, rig: Rig) -> None:
        for placement, imu in rig.imus.items():
            if imu.driver is None:
                self._sources[placement] = imu.topic or f"{NAMESPACE}/{IMU[placement].name}"
                subscribe_imu(self, placement, imu, partial(self._keep, placement))
        for joint, encoder in rig.encoders.items():
            self._sources[joint] = encoder.topic or f"{NAMESPACE}/{JOINT_STATES.name}"
        subscribe_encoders(self, rig.encoders, self._keep_joints)
        for side, switch in rig.footswitches.items():
            if switch.driver is None:
                self._sources[f"footswitch_{side}"] = f"{NAMESPACE}/{FOOTSWITCH[side].name}"
                self.listen(FOOTSWITCH[side], partial(self._keep_contact, side), fresh=False, required=False)

    def _read(self, driver: Driver[Any], channels: Callable[[Any], Sequence[float]]) -> None:
        def keep(stamped: Stamped[Any]) -> None:
            self._keep(stamped.sensor, self._system_time.stamp_ns(stamped.time), channels(stamped.reading))

        self._sources |= dict.fromkeys(driver.sensors, driver.port)
        self._drivers.append(driver)
        self._running.enter_context(reading(driver, keep))

    def _keep(self, sensor: str, stamp_ns: int, values: Sequence[float]) -> None:
        self._heard[sensor].append(Received(stamp_ns / NS, time.time(), values))

    def _keep_joints(self, stamp_ns: int, joints: Joints) -> None:
        for joint, state in joints.items():
            self._keep(joint, stamp_ns, state)

    def _keep_contact(self, side: str, stamp_ns: int, contact: float) -> None:
        self._keep(f"footswitch_{side}", stamp_ns, (contact,))

    def _report(self) -> None:
        ended = time.time()
        statuses = {sensor: status for driver in self._drivers for sensor, status in driver.status().items()}
        notes = _motor_notes(self._motors) if self._motors else []
        self._running.close()
        findings = [
            self._with_motor_faults(
                examine(sensor, self._sources[sensor], heard, ended, statuses.get(sensor))
            )
            for sensor, heard in self._heard.items()
        ]
        findings.append(examine_together(self._heard))
        print(tabulate(findings), *notes, sep="\n", flush=True)
        if failed := [finding.sensor for finding in findings if finding.faults]:
            raise ExogaitError(f"not fit for a walk: {', '.join(failed)}")
        self.loop.stop()


def _motor_notes(motors: Motors) -> list[str]:
    temperatures = {side: joint.reading.temperature_c for side, joint in motors.joints.items()}
    return [
        *(
            f"The {side} drive reads {value:.0f} °C."
            for side, value in temperatures.items()
            if isfinite(value)
        ),
        *(f"Ignored: {count} {kind}" for kind, count in motors.ignored().items()),
    ]


SETTINGS = (Settings,)


def main() -> None:
    run(RigCheck)
