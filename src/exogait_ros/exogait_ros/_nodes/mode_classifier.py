"""Publishes the locomotion mode of each feature window."""

from exogait._chain import Stage, load_estimator
from exogait._core import Features, ModeEstimate, Sensors
from exogait_ros._base import topics
from exogait_ros._base.node import LagSettings, Node
from exogait_ros._base.process import run
from exogait_ros._stages.model import ModelSettings, per_rig


class ModeClassifier(Node):
    def __init__(self) -> None:
        super().__init__("mode_classifier")
        settings = self.settings(ModelSettings)
        self._classifier = per_rig(
            lambda sensors: Stage[ModeEstimate](load_estimator(settings.estimator, sensors).classifier),
            settings.known,
        )
        self._send = self.sender(topics.MODE)
        self.listen(topics.FEATURES, self._step)

    def _step(self, stamp_ns: int, value: tuple[Sensors, Features]) -> None:
        sensors, features = value
        self._send(stamp_ns, self._classifier(sensors)(features))


SETTINGS = (ModelSettings, LagSettings)


def main() -> None:
    run(ModeClassifier)
