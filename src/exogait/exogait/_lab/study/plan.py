"""A study file, checked whole against the controller's bounds and the supervisor's limits."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from exogait._chain.control.preview import preview
from exogait._chain.control.profile import profile_names
from exogait._chain.control.sensor_law import SensorLaw
from exogait._chain.control.tuning import LAW_PREFIX, TorqueSettings, Tuning
from exogait._chain.safety.limits import Limits
from exogait._chain.safety.settings import SupervisorSettings
from exogait._core.config import place, read_config
from exogait._core.errors import ExogaitError
from exogait._core.signals import SIDES, WALKING_MODES
from exogait._core.text import quoted
from exogait._lab.study.file import Optimisation, Study, Timed
from exogait._lab.study.orders import check_code, digest, order_of

Values = dict[str, Any]


class Plan:
    """One participant's study. `launched` and `limits` are the settings that the graph starts with."""

    def __init__(self, path: Path, participant: str, launched: Tuning, limits: SupervisorSettings) -> None:
        check_code(participant)
        self.path, self.participant, self.limits = path, participant, limits
        self.study = study = read_config(path, Study)
        #: What is allowed, but may surprise.
        self.notes: list[str] = []
        #: The settings that the study changes. Each trial sets them all, so none is left over from another.
        self._changed_names = {"scale"}
        self.shared = self._changed(launched, study.settings, "settings")
        #: The settings of each condition.
        self.tunings: dict[str, Tuning] = {}
        for name, condition in study.conditions.items():
            self.tunings[name] = self._changed(
                self.shared, condition.settings, "conditions", name, "settings"
            )
            self._check_limits(self.tunings[name], "conditions", name)
        if study.optimise:
            self._check_ranges(study.optimise)
        with self._at("order"):
            self.order = order_of(study, participant)

    @property
    def checksum(self) -> str:
        """It changes with the study's meaning, and not with its comments or its layout."""
        return digest(self.study.model_dump_json(exclude_defaults=True)).hex()

    def rest_s(self, after: Timed) -> float:
        return self.study.rest_s if after.rest_s is None else after.rest_s

    def candidate(self, values: Mapping[str, float]) -> Tuning:
        """The settings with these values of the optimised ones."""
        return self.shared.changed(_for_each_leg(values))

    def request(self, tuning: Tuning) -> Values:
        """What the controller must be sent to take up these settings after any others of the study."""
        return {
            name: value
            for name, value in tuning.values.items()
            if name in self._changed_names
            or (name.startswith(LAW_PREFIX) and "profile" in self._changed_names)
        }

    def _changed(self, before: Tuning, settings: Mapping[str, Any], *keys: str) -> Tuning:
        """One at a time, so that a refusal names its line. A law's parameters come after its profile."""
        for name in sorted(settings, key=lambda name: (name != "profile", name.endswith(SIDES))):
            with self._at(*keys, name):
                if name in SupervisorSettings.model_fields or name == "armed":
                    raise ExogaitError(f"a study cannot set {quoted(name)}, which is the supervisor's")
                values = _for_each_leg({name: settings[name]})
                if name == "profile":
                    values[name] = self._located(str(settings[name]))
                before = before.changed(values)
                self._changed_names.update(values)
        return before

    def _located(self, profile: str) -> str:
        """A profile's file is looked for beside the study's first."""
        beside = self.path.parent / Path(profile).expanduser()
        return str(beside.absolute()) if profile not in profile_names() and beside.is_file() else profile

    def _check_ranges(self, optimise: Optimisation) -> None:
        """Torque grows with each setting or does not depend on it, so the two extremes stand for all."""
        for name in optimise.settings.keys() & {"profile", "mode_override"}:
            with self._at("optimise", "settings", name):
                raise ExogaitError(f"{quoted(name)} is no number, and cannot be optimised")
        for end in ("low", "high"):
            values = {name: getattr(one, end) for name, one in optimise.settings.items()}
            self._check_limits(self._changed(self.shared, values, "optimise", "settings"), "optimise")

    def _check_limits(self, tuning: Tuning, *keys: str) -> None:
        """Torque that the supervisor would clip is not the one that the paper will describe."""
        what = "at its bounds, `optimise`" if keys[0] == "optimise" else quoted(keys[-1])
        override = tuning.settings.mode_override
        main_mode = WALKING_MODES[0] if override == "auto" else override
        if main_mode not in WALKING_MODES:
            with self._at(*keys):
                raise ExogaitError(
                    f"no time counts with `mode_override: {main_mode}`; for no torque, set `scale: 0`"
                )
        if isinstance(tuning.source, SensorLaw):
            self._note(f"{quoted(tuning.identity)} reads the sensors, so its peak torque is not known ahead")
            return
        for mode in WALKING_MODES if override == "auto" else [main_mode]:
            for side, (torque_nm, stride, _) in preview(tuning.source, tuning.settings, mode).items():
                limits = Limits.of(self.limits, tuning.source.joint, side)
                peak_nm = float(np.abs(torque_nm).max())
                step_s = (stride.seconds if stride else 1.0) / len(torque_nm)
                if peak_nm > limits.torque_nm * 1.001:
                    if mode == main_mode:
                        with self._at(*keys):
                            raise ExogaitError(
                                f"{what} asks for {peak_nm:.1f} N·m in {mode}, over the supervisor's "
                                f"max_torque_{side}_nm of {limits.torque_nm:g}"
                            )
                    self._note(f"{what} would be clipped in {mode}")
                elif mode == main_mode and np.abs(np.diff(torque_nm)).max() > limits.rate_nm_s * step_s:
                    self._note(f"{what} would be slowed by the supervisor's limit on the torque's rate")

    def _note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    @contextmanager
    def _at(self, *keys: str) -> Iterator[None]:
        try:
            yield
        except ExogaitError as error:
            raise ExogaitError(f"{place(self.path, keys)}: {error}") from error


def _for_each_leg(values: Mapping[str, Any]) -> Values:
    """`flexion_scale` stands for `flexion_scale_left` and `flexion_scale_right`."""
    fields, expanded = TorqueSettings.model_fields, Values()
    for name, value in sorted(values.items()):
        both = name not in fields and f"{name}_left" in fields
        expanded |= {f"{name}_{side}": value for side in SIDES} if both else {name: value}
    return expanded
