"""Publishes the desired torque for each phase, with the curves weighted by the mode's probabilities."""

from exogait_ros._base import topics
from exogait_ros._base.member import LaunchSettings
from exogait_ros._base.node import LagSettings, Node
from exogait_ros._base.process import run
from exogait_ros._base.side_input import SideInput
from exogait_ros._stages.controller import TorqueSettings, tunable_controller

#: Probabilities that are older than this are not used, and the phase's mode is then taken as certain.
_MODE_TIMEOUT_NS = 100_000_000


class TorqueController(Node):
    def __init__(self) -> None:
        super().__init__("torque_controller")
        self._controller = tunable_controller(self)
        self._send = self.sender(topics.DESIRED)
        self._mode = SideInput(self, topics.MODE, "with_others")
        self.listen(topics.PHASE, self._step)

    def _step(self, stamp_ns: int, value: topics.Phased) -> None:
        self._mode.until(stamp_ns)
        mode = self._mode.value if abs(stamp_ns - self._mode.stamp_ns) < _MODE_TIMEOUT_NS else None
        desired = self._controller.step(value.context, value.phase, mode.probabilities if mode else ())
        self._send(stamp_ns, (self.noting(value.context), desired))


SETTINGS = (TorqueSettings, LaunchSettings, LagSettings)


def main() -> None:
    run(TorqueController)
