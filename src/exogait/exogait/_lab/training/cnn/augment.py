"""Strands as other sensors and other straps would have given them, in the channels of `cnn_window`."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from exogait._chain.calibration.leg_frame import MEAN_ACC
from exogait._chain.features.cnn_window import IMU_SCALE, RATE_HZ, UPRIGHT, channel_count
from exogait._core.signals import GRAVITY, HIPS, MIRROR, MODES, PLACEMENTS, Floats32
from exogait._lab.training.cnn.crops import Crops
from exogait._lab.training.cnn.encoders import encoder_channels
from exogait._lab.training.cnn.timelines import LIMPING
from exogait._lab.training.cnn.tracks import ON_THE_GROUND, PITCH

_OUT_OF_PLANE = MIRROR < 0
#: How often the wearer calibrated on the very gait of the crop, by its kind.
_OWN_CALIBRATION_ODDS = {"impaired": 0.9, "unsteady": 0.4, "ramp": 0.15, "invented": 0.15}


class Augmenter:
    def __init__(
        self, inputs: Sequence[str], crops: Crops, strength: float, random: np.random.Generator
    ) -> None:
        self._inputs, self._crops, self._strength, self._random = inputs, crops, strength, random
        self._on_legs = HIPS[0] not in inputs
        self._is_imu = np.isin(inputs, PLACEMENTS)[crops.strands.input]
        #: By IMU strand.
        self._crop = crops.strands.crop[self._is_imu]
        self._kind = crops.kind[self._crop]

    def __call__(self, signals: Floats32) -> Floats32:
        """Crop, interval, channel."""
        strands, is_imu = self._crops.strands, self._is_imu
        window = np.zeros((len(self._crops.kind), channel_count(self._inputs), signals.shape[2]), np.float32)
        firsts = np.array([channel_count(self._inputs[:i]) for i in range(len(self._inputs))])[strands.input]

        def place(channels: Floats32, which: NDArray[np.bool_]) -> None:
            where = firsts[which, None] + np.arange(channels.shape[1])
            window[strands.crop[which, None], where] = channels * strands.present[which, None]

        if is_imu.any():
            imus = self._change_mounting(signals[is_imu, :PITCH])
            self._spoil(imus)
            place(
                self._with_state(self._change_sensors(imus) * IMU_SCALE[:, None].astype(np.float32)), is_imu
            )
        if not is_imu.all():
            first = self._inputs.index(HIPS[0])
            hips = np.zeros((2, len(window), 2, signals.shape[2]), np.float32)
            where = strands.crop[~is_imu], strands.input[~is_imu] - first
            hips[0][where], hips[1][where] = signals[~is_imu, PITCH], strands.present[~is_imu]
            window[:, channel_count(self._inputs[:first]) :] = encoder_channels(
                hips[0], hips[1], self._crops, self._inputs, self._strength, self._random
            )
        return np.ascontiguousarray(window.transpose(0, 2, 1))

    def _normal(self, spread: float | Sequence[float], *shape: int) -> Floats32:
        scale = np.multiply(spread, self._strength).astype(np.float32)
        return self._random.standard_normal(shape, np.float32) * scale

    def _chance(self, odds: float, *shape: int) -> NDArray[np.bool_]:
        return self._random.random(shape) < odds * min(self._strength, 1.0)

    def _in_crops(self, odds: float) -> NDArray[np.bool_]:
        """By IMU strand, alike within each crop."""
        return self._chance(odds, len(self._crops.kind))[self._crop]

    def _change_mounting(self, imus: Floats32) -> Floats32:
        """The sensor's place, its calibration, and the error that this leaves. Gravity is taken out."""
        strands, count = self._crops.strands, len(imus)
        if self._on_legs:  # the sensor sits higher or lower on the segment
            lever, squared = self._normal(0.06, count, 1), imus[:, 4] ** 2
            imus[:, 0] += lever * np.gradient(imus[:, 4], axis=-1) * RATE_HZ
            imus[:, 2] -= lever * (squared - squared.mean(axis=-1, keepdims=True))
        remounting = strands.remounting[self._is_imu]
        imus = remounting[..., :6] @ imus + remounting[..., 6:]
        self._calibrate_on_the_crop(imus)
        imus -= UPRIGHT[:, None].astype(np.float32)
        spread = (0.05, 0.06, 0.12) if self._on_legs else (0.03, 0.03, 0.2)
        error = self._normal(spread, count, 3) * (1 + 12 * self._chance(0.01, count, 1))
        turn = np.zeros((count, 6, 6), np.float32)
        turn[:, :3, :3] = turn[:, 3:, 3:] = Rotation.from_rotvec(error).as_matrix()
        # Movement out of the sagittal plane differs far more between people and straps than movement in it,
        # and some rigs' axes are mirrored.
        gain = np.exp(self._normal((0.06, 0.35, 0.06, 0.35, 0.03, 0.35), count, 6))
        gain[:, _OUT_OF_PLANE] *= np.exp(self._normal(0.5, count, 3) * np.isin(self._kind, LIMPING)[:, None])
        gain[strands.mirrored[self._is_imu] != self._in_crops(0.5)] *= MIRROR.astype(np.float32)
        return (turn * gain[:, None]) @ imus

    def _calibrate_on_the_crop(self, imus: Floats32) -> None:
        """Calibration takes the mean acceleration of its walk, however odd, to the usual one."""
        crops = self._crops
        ground = [ON_THE_GROUND, *(MODES.index(mode) for mode in MODES[1:4])]
        odds = np.array([_OWN_CALIBRATION_ODDS.get(kind, 0.1) for kind in crops.kind]) * min(
            self._strength, 1.0
        )
        even = (crops.mode == crops.mode[:, :1]).all(axis=1)
        even &= np.isin(crops.mode[:, 0], ground) | (crops.kind == "invented")
        chosen = (even & (self._random.random(len(odds)) < odds))[self._crop]
        weights = np.hanning(imus.shape[2]).astype(np.float32)
        for i, name in zip(
            np.flatnonzero(chosen),
            np.array(self._inputs)[crops.strands.input[self._is_imu][chosen]],
            strict=True,
        ):
            usual = MEAN_ACC.get(name.partition("_")[0], UPRIGHT[:3])
            mean = imus[i, :3] @ weights / weights.sum()
            turn = (usual[0] + 1j * usual[2]) / (mean[0] + 1j * mean[2] + 1e-6)
            planar = (imus[i, 0] - mean[0] + 1j * (imus[i, 2] - mean[2])) * np.complex64(turn / abs(turn))
            imus[i, :3] = planar.real + usual[0], imus[i, 1] - mean[1], planar.imag + usual[2]

    def _spoil(self, imus: Floats32) -> None:
        """IMUs show another walk, or run backwards, or have turned far on their straps.

        So does the trunk in many impaired gaits, where it moves in ways that no recording here shows.
        """
        random = self._random
        unknown_trunk = np.isin(self._kind, LIMPING) & self._in_crops(0.4) & (not self._on_legs)
        for i in np.flatnonzero(
            ((self._kind == "spoilt") & (random.random(len(imus)) < 0.7)) | unknown_trunk
        ):
            if random.random() < 0.3:
                imus[i] = np.kron(np.eye(2), Rotation.from_quat(random.normal(size=4)).as_matrix()) @ imus[i]
            else:
                imus[i] = imus[random.integers(len(imus)), :, :: random.choice([1, -1])]

    def _change_sensors(self, imus: Floats32) -> Floats32:
        """Offsets, bandwidth, noise and range."""
        count, random = len(imus), self._random
        slipped = 1 + 6 * self._chance(0.08 * self._on_legs, count, 1)  # which tilts gravity
        imus[:, :3] += (self._normal((0.15, 0.3, 0.15), count, 3) * slipped)[..., None]
        imus[:, 3:] += self._normal((0.05, 0.03, 0.08), count, 3)[..., None]
        blur = (self._in_crops(0.4) * random.uniform(-0.15, 0.33, count)).astype(np.float32)
        imus[..., 1:-1] += blur[:, None, None] * np.diff(imus, 2)
        smooth = self._in_crops(0.08)  # or the network learns that what is smooth is invented
        imus[smooth] = gaussian_filter1d(imus[smooth], random.uniform(1, 2.2), axis=-1)
        size = (
            np.abs(self._normal(1.0, count, 1, 1)) * np.repeat(np.array([0.2, 0.03], np.float32), 3)[:, None]
        )
        imus += 3.5 * size * (random.random(imus.shape, np.float32) - 0.5)
        narrow = np.repeat(np.column_stack([self._in_crops(0.2), self._in_crops(0.15)]), 3, axis=1)
        limit = np.where(narrow, np.repeat([2 * GRAVITY, 3.5], 3), np.inf)
        low, high = ((bound - UPRIGHT)[..., None].astype(np.float32) for bound in (-limit, limit))
        imus = np.minimum(np.maximum(imus, low), high)
        # The swing alone must tell the modes too, and it is all that the real downhill walks have.
        blind = np.where(self._kind == "ramp", self._in_crops(0.12), self._in_crops(0.02 * self._on_legs))
        imus[blind] *= (np.arange(6) == 4)[:, None]
        return imus

    def _with_state(self, imus: Floats32) -> Floats32:
        channels = np.ones((len(imus), 7, imus.shape[2]), np.float32)
        channels[:, :6] = imus
        uncalibrated = self._in_crops(0.03 if self._on_legs else 0.1) | self._chance(0.01, len(imus))
        channels[uncalibrated, :6] = 0
        channels[uncalibrated, 6] = -1 - np.linalg.norm(imus[uncalibrated, 3:], axis=1)
        return channels
