"""Training `shank-ann` with Adam, on inputs that are normalised on level walking alone.

Phase and slope: three ReLU layers of 128, squared error, batches of 2048, a patience of four. Mode: two
tanh layers of 128 with dropout at 0.15, cross-entropy, batches of 256, a patience of ten.

Departures: lift-off is the shank's fastest backward swing in late stance, since there are no force plates;
the slope of stairs that have none is labelled from their strides' measured rise and run; the normalisation
is that of the training data, as for the paper's laboratory set, and calibration on level walking takes the
place of normalising each new rig; the inputs are tilted, scaled and shifted at random; the first network's
dropout, which the text leaves out, is zero; the learning rates decay; only the mode network is kept to
steady gait, and the phase is learnt at changes of mode too.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import torch
from pydantic import Field
from scipy.ndimage import maximum_filter1d
from torch import nn

from exogait._chain.estimators.base.card import MODE_FILE, PHASE_FILE, Card
from exogait._chain.estimators.published import weigand
from exogait._chain.estimators.published.window import FeatureSpec
from exogait._core.errors import ExogaitError
from exogait._core.signals import MODES, SIDES, SLOTS, WALKING_MODES, Floats
from exogait._edges.recordings.base.recording import Recording
from exogait._lab.training.labels import near_a_change, strides, true_modes, true_phase
from exogait._lab.training.published.examples import (
    LEAST_WINDOWS,
    Examples,
    as_classes,
    draw_examples,
    mode_numbers,
    modes_among,
    on_the_circle,
)
from exogait._lab.training.published.fit import Count, LearningRate, Method, Schedule, fit, squared_error
from exogait._lab.training.published.layers import Affine, dense, export, standardise
from exogait._lab.training.published.slopes import slope_labels
from exogait._lab.training.recipe import Job, Recipe

#: The columns of the labels that the first network learns: cosine, sine, slope and lift-off.
_ESTIMATES = slice(0, 4)
_SLOPE = 2
_LIFT_OFF = 3
_MODE = 4
#: Where in the stride lift-off is looked for.
_LATE_STANCE = (0.45, 0.8)
#: The slope that is 1 in the network's output, which sets its weight in the loss.
_SLOPE_UNIT_RAD = 0.3
#: The same for the phase of lift-off.
_LIFT_OFF_UNIT = 0.2
_RAMPS = ("ramp_ascent", "ramp_descent")
#: The standard deviation of the error of mounting that training adds.
_TILT_RAD = 0.06
#: The same for each sensor's gain, as a share.
_GAIN = 0.08
#: The same for the accelerometer's offset.
_OFFSET_M_S2 = 0.4
#: The mode network learns from nothing this near a change of mode.
_CHANGE_S = 0.6
#: A shank that turns faster than this is moving.
_REST_RAD_S = 0.5
#: It is at rest once it has not moved for this long.
_REST_S = 0.3


class Settings(Schedule):
    window_s: float = Field(default=0.3, ge=0.005, le=2.0)
    #: Whether the mode network sees the whole window, or its newest row alone.
    mode_history: bool = True
    smoothing_s: float = Field(default=weigand.SMOOTHING_S, ge=0.0, le=5.0)
    windows: Count = 300_000
    epochs: Count = 24
    patience: Count = 4
    batch_size: Count = 2048
    learning_rate: LearningRate = 2e-3
    mode_epochs: Count = 8
    mode_patience: Count = 10
    mode_batch_size: Count = 256


class _Newest(nn.Module):
    def forward(self, window: torch.Tensor) -> torch.Tensor:
        return window[:, -weigand.SIGNALS :]


class _Remounted(nn.Module):
    """In training, each window as another mounting would give it, which the linear filters allow."""

    def forward(self, window: torch.Tensor) -> torch.Tensor:
        if not self.training:
            return window
        tilt, acc_gain, gyro_gain, forward, up = torch.randn(5, len(window))
        cos, sin = ((1 + _GAIN * acc_gain) * wave(_TILT_RAD * tilt) for wave in (torch.cos, torch.sin))
        change = torch.zeros(len(window), 3, 3)
        change[:, 0, 0] = change[:, 1, 1] = cos
        change[:, 0, 1], change[:, 1, 0], change[:, 2, 2] = sin, -sin, 1 + _GAIN * gyro_gain
        offset = _OFFSET_M_S2 * torch.stack([forward, up, torch.zeros_like(up)], dim=1)
        with torch.autocast("cpu", enabled=False):
            return torch.baddbmm(offset[:, None], window.reshape(len(window), -1, 3), change).flatten(1)


def piecewise_phase(phase: Floats, backward_rate: Floats) -> tuple[Floats, Floats]:
    """The phase with each stride's lift-off pinned, and the linear phase of that lift-off."""
    piecewise, lift_off = np.full((2, len(phase)), np.nan)
    for start, stop in strides(phase):
        own, rate = phase[start:stop], backward_rate[start:stop]
        late = (own > _LATE_STANCE[0]) & (own < _LATE_STANCE[1]) & np.isfinite(rate)
        if own[0] < _LATE_STANCE[0] and own[-1] > _LATE_STANCE[1] and late.any():
            lift_off[start:stop] = own[late][rate[late].argmax()]
            piecewise[start:stop] = weigand.move_lift_off(own, lift_off[start], weigand.PINNED_LIFT_OFF)
    return piecewise, lift_off


def steady_modes(recording: Recording, shank_rate: Floats) -> Floats:
    """The mode network's labels. A shank cannot show sitting, so at rest it counts as standing."""
    numbers = mode_numbers(recording)
    fastest = maximum_filter1d(np.abs(np.nan_to_num(shank_rate)), round(_REST_S * recording.rate_hz) + 1)
    numbers[(numbers == MODES.index("other")) & (fastest < _REST_RAD_S)] = MODES.index("stand")
    return np.where(near_a_change(recording.time, true_modes(recording), _CHANGE_S), np.nan, numbers)


def _level_normalisation(examples: Examples) -> Affine:
    level = examples.labels[:, _MODE] == MODES.index("level_walk")
    newest = _Newest()(examples.features)
    scale = standardise(newest[level] if level.sum() >= LEAST_WINDOWS else newest)
    rows = examples.features.shape[1] // weigand.SIGNALS
    return Affine(scale.factor.repeat(rows), scale.offset.repeat(rows))


def _run_settings(examples: Examples, settings: Settings) -> weigand.Settings:
    numbers, lift_off = examples.labels[:, _MODE], examples.labels[:, _LIFT_OFF]
    linear = weigand.PINNED_LIFT_OFF + _LIFT_OFF_UNIT * lift_off
    by_mode = {
        mode: round(float(linear[numbers == MODES.index(mode)].nanmean()), 4)
        for mode in modes_among(numbers[lift_off.isfinite()])
        if mode in WALKING_MODES
    }
    slope_modes = modes_among(numbers[examples.labels[:, _SLOPE].isfinite()])
    return weigand.Settings.model_validate(
        {
            **settings.model_dump(include={"window_s", "smoothing_s"}),
            "lift_off": by_mode,
            "slope_modes": slope_modes,
            "ramps": [mode for mode in _RAMPS if mode in slope_modes and "level_walk" in slope_modes],
        }
    )


def _views(window_s: float, recording: Recording, calibrated: Floats) -> Iterator[tuple[FeatureSpec, Floats]]:
    slope = slope_labels(recording, calibrated) / _SLOPE_UNIT_RAD
    for side in (side for side in SIDES if f"shank_{side}" in recording.sensors):
        backward_rate = calibrated[:, SLOTS[f"shank_{side}"].start + 4]
        phase, lift_off = piecewise_phase(true_phase(recording, side), backward_rate)
        lift_off = (lift_off - weigand.PINNED_LIFT_OFF) / _LIFT_OFF_UNIT
        labels = [on_the_circle(phase), slope, lift_off, steady_modes(recording, backward_rate)]
        yield weigand.feature_spec(side, window_s), np.column_stack(labels)


def _train(job: Job[Settings]) -> Card:
    settings = job.settings
    examples = draw_examples(job, partial(_views, settings.window_s), validate_on_a_wearer=False)
    size = examples.features.shape[1]
    run_settings = _run_settings(examples, settings)
    if not run_settings.lift_off:
        raise ExogaitError(f"too few labelled strides have a walking `true_mode` to train `{job.system}`")
    normalise = nn.Sequential(_Remounted(), _level_normalisation(examples))
    estimator = fit(
        job,
        "phase and slope",
        lambda: nn.Sequential(normalise, dense([size, 128, 128, 128, 4], nn.ReLU)),
        examples.labelled(_ESTIMATES),
        Method(squared_error, decay=0.1 ** (1 / settings.epochs), low_precision=True),
        settings,
    )
    in_units = Affine(
        torch.tensor([1.0, 1.0, _SLOPE_UNIT_RAD, _LIFT_OFF_UNIT]),
        torch.tensor([0.0, 0.0, 0.0, weigand.PINNED_LIFT_OFF]),
    )
    export(nn.Sequential(estimator, in_units), size, job.output / PHASE_FILE)
    for ramp in run_settings.ramps:
        examples.labels[examples.labels[:, _MODE] == MODES.index(ramp), _MODE] = MODES.index("level_walk")
    modes, classes = as_classes(examples, _MODE)
    seen, inputs = (nn.Identity(), size) if settings.mode_history else (_Newest(), weigand.SIGNALS)
    schedule = {name: getattr(settings, f"mode_{name}") for name in ("epochs", "patience", "batch_size")}
    classifier = fit(
        job,
        "mode",
        lambda: nn.Sequential(normalise, seen, dense([inputs, 128, 128, len(modes)], nn.Tanh, 0.15)),
        classes,
        Method(nn.functional.cross_entropy, decay=0.1 ** (1 / settings.mode_epochs)),
        settings.model_copy(update=schedule),
    )
    export(nn.Sequential(classifier, nn.Softmax(dim=1)), size, job.output / MODE_FILE)
    return Card(
        system=job.system,
        description="Mode, phase and slope from one shank IMU, after Weigand et al. 2022.",
        sensors=weigand.SENSORS,
        rate_hz=weigand.RATE_HZ,
        modes=tuple(mode for mode in MODES if mode in (*modes, *run_settings.ramps)),
        origin="heel_strike",
        settings=run_settings.model_dump(mode="json"),
    )


RECIPE = Recipe(
    Settings,
    _train,
    lambda trial: not trial.recording.sensors.isdisjoint(weigand.SENSORS) and trial.origin == "heel_strike",
    "a shank IMU and strides labelled from heel strike",
    while_running=("smoothing_s",),
)
