"""The node that turns features and their mode into phase."""

from collections.abc import Callable

from exogait._chain import Estimator, Stage
from exogait._core import Features, ModeEstimate, PhaseEstimate, Sensors
from exogait_ros._base import topics
from exogait_ros._base.node import Node
from exogait_ros._stages.model import per_rig
from exogait_ros._stages.pairing import ModePairing


class PhaseNode(Node):
    def estimate(self, name: str, load: Callable[[Sensors], Estimator], known: Sensors) -> None:
        self._name, self._send = name, self.sender(topics.PHASE)
        self._regressor = per_rig(lambda sensors: Stage[PhaseEstimate](load(sensors).regressor), known)
        pairing = ModePairing(self._step)
        self.listen(topics.FEATURES, pairing.add, urgency="with_others")
        self.listen(topics.MODE, pairing.add_mode)

    def _step(self, stamp_ns: int, value: tuple[Sensors, Features], mode: ModeEstimate) -> None:
        sensors, features = value
        phase = self._regressor(sensors)(features, mode)
        self._send(stamp_ns, topics.Phased(self.noting(features.context), phase, self._name))
