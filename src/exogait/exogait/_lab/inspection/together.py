"""What the input stage says of a rig's sensors together, with no estimator behind it."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from exogait._chain.calibration.frames import Calibration
from exogait._chain.features.input_stage import InputStage
from exogait._core.faults import Fault, parse
from exogait._core.signals import Context, Floats32, Sample, Sensors
from exogait._edges.recordings.base.recording import Recording

#: These come of how a sensor is set up or wired, and do not pass by themselves.
_SET_UP_FAULTS = (
    *(Fault.GYRO_SCALE, Fault.ACC_SCALE, Fault.NO_GRAVITY, Fault.ANGLE_SCALE, Fault.MIRRORED_AXES),
    *(Fault.WRONG_SIGN, Fault.SENSORS_DISAGREE, Fault.SIDES_SWAPPED, Fault.VELOCITY_IGNORED),
)
_LASTING_SHARE = 0.25


class _NoEstimator:
    """It reads every sensor, and is its own empty window."""

    def __init__(self, sensors: Sensors) -> None:
        self.inputs = sensors

    def suffices(self, usable: Sensors) -> bool:
        return bool(usable)

    def window(self) -> "_NoEstimator":
        return self

    def step(self, sample: Sample, calibration: Calibration) -> Floats32:
        return np.zeros(0, np.float32)


def contexts(recording: Recording, calibration: Calibration | None = None) -> Iterator[Context]:
    stage = InputStage(_NoEstimator(recording.sensors), recording.sensors, calibration)
    return (stage.step(sample).context for sample in recording.samples())


def set_up_faults(
    recording: Recording, calibration: Calibration | None, kinds: tuple[Fault, ...] = _SET_UP_FAULTS
) -> list[str]:
    """Those that are active at the end of the recording, or through much of it."""
    rows: Counter[str] = Counter()
    last: tuple[str, ...] = ()
    for context in contexts(recording, calibration):
        rows.update(last := context.faults + context.warnings)
    lasting = (text for text in rows if text in last or rows[text] > _LASTING_SHARE * len(recording.time))
    return [text for text in lasting if parse(text)[0] in kinds]
