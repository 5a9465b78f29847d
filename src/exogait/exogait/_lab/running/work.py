"""The mechanical power that a torque puts into the wearer's joints."""

import numpy as np

from exogait._chain.calibration.frames import Calibration
from exogait._chain.features.joint_velocity import JointVelocities
from exogait._core.signals import JOINTS, SLOTS, Floats
from exogait._edges.recordings.base.recording import Recording


def joint_velocities(recording: Recording, calibration: Calibration) -> dict[str, Floats]:
    """In rad/s by joint, from its encoder or else from the IMUs; NaN where the rig has neither."""
    steps_s = np.gradient(recording.time)
    encoders = {
        i: np.gradient(recording.values[:, SLOTS[joint].start]) / np.where(steps_s > 0, steps_s, np.nan)
        for i, joint in enumerate(JOINTS)
        if joint in recording.sensors
    }
    velocities = JointVelocities(calibration)(encoders, list(recording.values.T))  # type: ignore[arg-type]
    return {joint: np.broadcast_to(own, len(steps_s)) for joint, own in zip(JOINTS, velocities, strict=True)}
