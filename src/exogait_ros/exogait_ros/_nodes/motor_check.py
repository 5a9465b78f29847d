"""The guided check of a rig's motors, with nobody in the robot. It prints the rig's lines."""

import sys
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from io import FileIO
from threading import Thread

from pydantic import Field

from exogait._core import ExogaitError, Rig
from exogait._edges import Motors, imu_driver, reading
from exogait._lab import Bench, Guide, driven_imus, rig_for_check
from exogait_ros._base.node import Node
from exogait_ros._base.process import run
from exogait_ros._hardware.rig_settings import CHECK_TIMEOUT_S, RigSettings
from exogait_ros._hardware.rig_topics import subscribe_imu


class Settings(RigSettings):
    bench_torque_nm: float = Field(
        default=4.0, ge=0.5, le=10.0, description="The bound on the check's torque."
    )


class MotorCheck(Node):
    def __init__(self) -> None:
        super().__init__("motor_check")
        settings = self.settings(Settings)
        rig = Rig.load(settings.rig)
        if not rig.motors:
            raise ExogaitError(
                f"{settings.rig} has no `motors`; docs/motors.md has the check for other actuators"
            )
        self._gyros: dict[str, Sequence[float]] = {}
        self._running = ExitStack()
        self._listen_to_imus(rig)
        self._motors = Motors(rig_for_check(rig), CHECK_TIMEOUT_S)
        self._guide = Guide(rig, Bench(self._motors, self._gyros, settings.bench_torque_nm), _say, _ask)
        self._failure: Exception | None = None
        self._thread = Thread(target=self._run_guide, daemon=True)
        self.every(0.1, self._follow_guide)

    def close(self) -> None:
        self._motors.close()
        self._running.close()

    def _listen_to_imus(self, rig: Rig) -> None:
        wanted = set(driven_imus(rig))
        for placement, imu in rig.imus.items():
            if placement in wanted and imu.driver is None:
                subscribe_imu(self, placement, imu, partial(self._keep, placement))
        for imus in rig.imu_devices():
            if wanted & imus.keys():
                self._running.enter_context(
                    reading(imu_driver(imus), lambda one: self._gyros.update({one.sensor: one.reading.gyro}))
                )

    def _keep(self, placement: str, _: int, values: Sequence[float]) -> None:
        self._gyros[placement] = values[3:]

    def _run_guide(self) -> None:
        try:
            self._guide.run()
        except Exception as error:
            self._failure = error

    def _follow_guide(self) -> None:
        if self._thread.ident is None:
            self._thread.start()
        elif self._failure:
            raise self._failure
        elif not (self._thread.is_alive() or self._failure):
            self.loop.stop()


def _say(words: str) -> None:
    print(words, flush=True)


def _ask(question: str) -> str:
    """Unbuffered, since a thread that waits in `input` keeps the interpreter from ending."""
    print(question, end=" ", flush=True)
    line = FileIO(sys.stdin.fileno(), closefd=False).readline()
    if not line:
        raise ExogaitError("no answer came; run the check in a terminal")
    return line.decode(errors="replace")


SETTINGS = (Settings,)


def main() -> None:
    run(MotorCheck)
