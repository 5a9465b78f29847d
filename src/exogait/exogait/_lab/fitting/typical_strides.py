"""Fitting each joint's typical stride: `python -m exogait._lab.fitting.typical_strides DATA`.

The hip and the knee are means over the labelled strides of `slopes`, `stairs` and `hip-exo`, in which each
wearer of a set counts the same, and so does each set. The ankle, and the knee going down a ramp, are in none
of those, and come from the model of Embry et al. 2018 in `ramp-strides.parquet`.
"""

import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from exogait._chain.calibration.frames import Calibration
from exogait._chain.control.origins import convert_phase
from exogait._chain.control.work import STRIDE_PHASES, TYPICAL_STRIDES_FILE, TypicalStride, TypicalStrides
from exogait._core.errors import ExogaitError
from exogait._core.signals import SIDES, WALKING_MODES, Floats, wrap_phase
from exogait._edges.recordings.read import read_recording
from exogait._lab.calibrating.walking import calibrate_walking
from exogait._lab.fitting.ramp_model import read_ramp_model
from exogait._lab.running.work import joint_velocities
from exogait._lab.training.labels import true_phase

#: Each set's phase origin, and the trials to read. Clipped gyros would flatten the velocity.
_SETS = {
    "slopes": ("heel_strike", "incline_0[048]"),
    "stairs": ("heel_strike", "trial_??"),
    "hip-exo": ("peak_hip_extension", "*_unassisted_?"),
}
#: A wearer counts in a mode with this many samples for each phase.
_LEAST_SAMPLES = 3
#: The rest is noise.
_HARMONICS = 8


def fit_typical_strides(data: Path) -> TypicalStrides:
    # A row holds the stride's seconds, and then its velocities.
    rows: dict[tuple[str, str], dict[str, list[Floats]]] = defaultdict(lambda: defaultdict(list))
    for name, (origin, trials) in _SETS.items():
        for wearer in sorted((data / name).iterdir()):
            for key, row in _of_wearer(sorted(wearer.glob(f"{trials}.parquet")), origin):
                rows[key][name].append(row)
    means = {
        key: np.mean([np.mean(own, axis=0) for own in sets.values()], axis=0) for key, sets in rows.items()
    }
    joints: dict[str, dict[str, TypicalStride]] = defaultdict(dict)
    for (joint, mode), row in sorted((dict(_modelled(data / "ramp-strides.parquet")) | means).items()):
        smooth = np.fft.irfft(np.fft.rfft(row[1:])[: _HARMONICS + 1], len(STRIDE_PHASES))
        velocity = tuple((smooth - smooth.mean()).round(2).tolist())
        joints[joint][mode] = TypicalStride(seconds=round(float(row[0]), 2), velocity_rad_s=velocity)
    return TypicalStrides(joints=joints)


def _of_wearer(trials: list[Path], origin: str) -> Iterator[tuple[tuple[str, str], Floats]]:
    samples = defaultdict(list)
    for recording in map(read_recording, trials):
        try:
            calibration = calibrate_walking(recording)
        except ExogaitError:  # the encoders still count
            calibration = Calibration(segments={})
        velocities = joint_velocities(recording, calibration)
        for side in SIDES:
            phase = true_phase(recording, side)
            rate_hz = wrap_phase(np.diff(phase, append=np.nan)) * recording.rate_hz
            for joint in ("hip", "knee"):
                for mode in WALKING_MODES:
                    from_strike = phase + convert_phase(0.0, origin, "heel_strike", mode)
                    columns = np.array([from_strike, rate_hz, velocities[f"{joint}_{side}"]])
                    known = (recording.truth["true_mode"] == mode) & np.isfinite(columns).all(axis=0)
                    samples[joint, mode].append(columns[:, known])
    for key, pieces in samples.items():
        phase, rate_hz, velocity = np.hstack(pieces)
        steps = np.rint(phase * len(STRIDE_PHASES)).astype(int) % len(STRIDE_PHASES)
        counts = np.bincount(steps, minlength=len(STRIDE_PHASES))
        if counts.min() >= _LEAST_SAMPLES:
            yield key, np.array([1 / np.median(rate_hz), *np.bincount(steps, velocity) / counts])


def _modelled(table: Path) -> Iterator[tuple[tuple[str, str], Floats]]:
    model = read_ramp_model(table)
    for mode in ("level_walk", "ramp_ascent", "ramp_descent"):
        rows = model["mode"] == mode
        seconds = model["stride_s"][rows].mean()
        for joint in ("knee", "ankle"):
            angle = model[f"{joint}_angle"][rows].reshape(-1, len(STRIDE_PHASES)).mean(axis=0)
            velocity = (np.roll(angle, -1) - np.roll(angle, 1)) * len(angle) / (2 * seconds)
            yield (joint, mode), np.array([seconds, *velocity])


if __name__ == "__main__":
    TYPICAL_STRIDES_FILE.write_text(fit_typical_strides(Path(sys.argv[1])).model_dump_json() + "\n")
