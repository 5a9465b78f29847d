"""How to set up the pipeline for a recording."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from exogait._chain.calibration.frames import Calibration
from exogait._chain.estimators.base.contract import Estimator
from exogait._chain.pipeline import Estimation, TunablePipeline
from exogait._core.rig import Rig
from exogait._core.signals import Sensors
from exogait._core.text import quoted


@dataclass(frozen=True)
class PipelineOptions:
    """None stands for what was not given."""

    chosen_estimator: str | None = None
    calibration: Path | None = None
    rig_file: Path | None = None
    #: By their parameters' names.
    settings: Mapping[str, Any] = field(default_factory=dict)
    #: How the user spelt a setting, where that is not its name.
    spellings: Mapping[str, str] = field(default_factory=dict)

    @property
    def estimator(self) -> str:
        return self.chosen_estimator or "cnn"

    @property
    def recomputes(self) -> bool:
        """Whether it asks for another pipeline than the one whose outputs a bag holds."""
        return bool(self.chosen_estimator or self.calibration or self.settings)

    @cached_property
    def rig(self) -> Rig | None:
        return Rig.load(self.rig_file) if self.rig_file else None

    @property
    def profile_name(self) -> str:
        return str(self.settings.get("profile") or (self.rig.joint if self.rig else "hip"))

    @property
    def files(self) -> list[Path]:
        names = (self.calibration, self.settings.get("profile"), self.rig_file)
        return [Path(name) for name in names if name]

    def estimation(self, estimator: Estimator, sensors: Sensors) -> Estimation:
        calibration = Calibration.load(self.calibration) if self.calibration else None
        return Estimation(estimator, sensors, calibration)

    def armed_pipeline(self, estimator: Estimator, sensors: Sensors) -> TunablePipeline:
        return TunablePipeline(
            self.estimation(estimator, sensors),
            {**self.settings, "profile": self.profile_name},
            armed=True,
            name=lambda name: self.spellings.get(name) or quoted(name),
        )
