from .calibration.frames import Calibration
from .control.controller import ControllerSettings, DesiredTorque, LegTorque, TorqueController
from .control.registry import load_source
from .control.walking import Walking
from .estimators.base.contract import Estimator
from .estimators.registry import is_angle_system, load_estimator
from .estimators.tbe import Tbe, TbeSettings
from .estimators.with_cnn import angle_predictor
from .features.input_stage import InputStage
from .pipeline import Estimators, Stage
from .safety.liveness import Liveness
from .safety.settings import SupervisorSettings, WatchdogSettings
from .safety.supervisor import Command, Supervisor
from .sensing.align import Aligner

__all__ = [
    "Aligner",
    "Calibration",
    "Command",
    "ControllerSettings",
    "DesiredTorque",
    "Estimator",
    "Estimators",
    "InputStage",
    "LegTorque",
    "Liveness",
    "Stage",
    "Supervisor",
    "SupervisorSettings",
    "Tbe",
    "TbeSettings",
    "TorqueController",
    "Walking",
    "WatchdogSettings",
    "angle_predictor",
    "is_angle_system",
    "load_estimator",
    "load_source",
]
