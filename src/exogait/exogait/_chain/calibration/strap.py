"""Noticing an IMU that no longer sits as it was calibrated. Only walking can show that."""

from math import hypot, inf, sqrt

from exogait._chain.calibration.frames import Calibration, to_segment_frames
from exogait._core.signals import GRAVITY, SLOTS, TIME_SLACK_S, Sample

#: The means are updated this often, whatever the sensor's rate.
_UPDATE_S = 0.03
#: The means are judged this often.
_VERDICT_S = 0.25
#: The time constant of the means.
_MEAN_S = 2.5
#: A twist or a slight tilt takes this much walking to show.
_LEAST_S = 3.0
#: An IMU that is upside down shows within a step.
_UPSIDE_DOWN_S = 0.3
#: No swing of a limb makes the mean acceleration point this far from its upward axis: the cosine of 135°.
_UPSIDE_DOWN = -0.7
#: The mean angular rate, in rad/s, above which a leg segment counts as walking.
_WALKING_LEG = 0.7
#: The mean angular rate, in rad/s, above which the trunk counts as walking.
_WALKING_TRUNK = 0.3


class _Strap:
    """Running means of what walking looks like in one segment's frame."""

    def __init__(self, segment: str, source: str) -> None:
        self.turned = False
        self.name, self.source, self._segment = segment, source, segment.partition("_")[0]
        self._walking_rad_s = _WALKING_TRUNK if segment == "trunk" else _WALKING_LEG
        self._speed = self._pitch = self._walked_s = 0.0
        self._mean_up = GRAVITY
        self._means = (0.0,) * 8

    def step(self, imu: list[float], dt_s: float) -> None:
        forward, left, up, roll_rate, pitch_rate, yaw_rate = imu
        if not abs(forward + roll_rate) < inf:
            return
        self._speed += (hypot(roll_rate, pitch_rate, yaw_rate) - self._speed) * dt_s / 0.5
        self._pitch += (pitch_rate - self._pitch) * dt_s / 0.5
        self._mean_up += (up - self._mean_up) * dt_s
        if self._speed < self._walking_rad_s:
            return
        roll, pitch, share = roll_rate * roll_rate, pitch_rate * pitch_rate, dt_s / _MEAN_S
        # Two signals that go together in walking, and part when the IMU is turned half way round the limb.
        a, b = (self._pitch, up - self._mean_up) if self._segment == "thigh" else (-forward, pitch)
        x, y, z, rolls, pitches, ab, aa, bb = self._means
        self._means = (
            x + (forward - x) * share,
            y + (left - y) * share,
            z + (up - z) * share,
            rolls + (roll - rolls) * share,
            pitches + (pitch - pitches) * share,
            ab + (a * b - ab) * share,
            aa + (a * a - aa) * share,
            bb + (b * b - bb) * share,
        )
        self._walked_s += dt_s

    def judge(self) -> bool:
        if self._walked_s >= _LEAST_S:
            self.turned = self._misfit() > (0.6 if self.turned else 1.0)
        elif self._walked_s >= _UPSIDE_DOWN_S:
            self.turned = self._upright() < (0.0 if self.turned else _UPSIDE_DOWN)
        return self.turned

    def _upright(self) -> float:
        """The cosine of the tilt."""
        forward, left, up = self._means[:3]
        return up / (hypot(forward, left, up) + 1e-9)

    def _misfit(self) -> float:
        """Above 1 when the IMU is tilted by 60°, twisted by 55° round the limb, or faces backwards."""
        roll, pitch, ab, aa, bb = self._means[3:]
        tilt = (1.0 - self._upright()) / 0.5
        if self._segment == "trunk":
            return tilt
        twist = roll / (roll + pitch + 1e-9) / 0.67
        backwards = 1.0 - (ab / (sqrt(aa * bb) + 1e-9) + 0.25) / 0.6
        return max(tilt, twist, backwards)


class StrapCheck:
    def __init__(self, calibration: Calibration, before: "StrapCheck | None" = None) -> None:
        """It carries on from `before` for each mounting that the new calibration has only refined."""
        self.calibration = calibration
        known = {strap.name: strap for strap in before._straps} if before else {}
        earlier = before.calibration.mountings if before else {}
        self._straps: list[_Strap] = [
            known[name] if name in earlier and one.resembles(earlier[name]) else _Strap(name, one.source)
            for name, one in calibration.mountings.items()
        ]
        self._time = self._judged_at = -inf
        self._turned: list[str] = []
        self.turned_segments: list[str] = []

    def step(self, sample: Sample) -> list[str]:
        """The IMUs that have turned, by the names they are published under."""
        dt_s = sample.time - self._time + TIME_SLACK_S
        if not 0.0 <= dt_s < _UPDATE_S:
            self._time, dt_s = sample.time, min(abs(dt_s), 2 * _UPDATE_S)
            row = to_segment_frames(self.calibration, sample.values).tolist()
            for strap in self._straps:
                strap.step(row[SLOTS[strap.name]], dt_s)
            if not 0.0 <= sample.time - self._judged_at + TIME_SLACK_S < _VERDICT_S:
                self._judged_at, turned = sample.time, list(filter(_Strap.judge, self._straps))
                self._turned = [strap.source for strap in turned]
                self.turned_segments = [strap.name for strap in turned]
        return self._turned
