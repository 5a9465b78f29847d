from .bench.measures import WARM_UP_S, Figure, peak_memory_mb, steady_walk, walkers_calibration
from .commissioning.bench import Bench, rig_for_check
from .commissioning.guide import Guide, driven_imus
from .inspection.survey import Finding, Received, examine, examine_together, tabulate
from .provenance import input_facts, model_facts, settings_facts, study_facts
from .report.pose import LegPose, Pose
from .report.scene import Shape, scene
from .study.orders import check_code
from .study.plan import Plan
from .study.progress import Progress, best_file, progress_file
from .study.readiness import Readiness, readiness
from .study.status import StudyStatus
from .study.strides import StrideCutter, StrideMeasure
from .study.visit import Visit

__all__ = [
    "WARM_UP_S",
    "Bench",
    "Figure",
    "Finding",
    "Guide",
    "LegPose",
    "Plan",
    "Pose",
    "Progress",
    "Readiness",
    "Received",
    "Shape",
    "StrideCutter",
    "StrideMeasure",
    "StudyStatus",
    "Visit",
    "best_file",
    "check_code",
    "driven_imus",
    "examine",
    "examine_together",
    "input_facts",
    "model_facts",
    "peak_memory_mb",
    "progress_file",
    "readiness",
    "rig_for_check",
    "scene",
    "settings_facts",
    "steady_walk",
    "study_facts",
    "tabulate",
    "walkers_calibration",
]
