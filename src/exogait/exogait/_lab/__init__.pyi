from .bench.measures import WARM_UP_S, Figure, peak_memory_mb, steady_walk, walkers_calibration
from .commissioning.bench import Bench, bare
from .commissioning.guide import Guide, witnesses
from .inspection.survey import Finding, Heard, examine, examine_together, tabulate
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
    "Heard",
    "LegPose",
    "Plan",
    "Pose",
    "Progress",
    "Readiness",
    "Shape",
    "StrideCutter",
    "StrideMeasure",
    "StudyStatus",
    "Visit",
    "bare",
    "best_file",
    "check_code",
    "examine",
    "examine_together",
    "input_facts",
    "model_facts",
    "peak_memory_mb",
    "progress_file",
    "readiness",
    "scene",
    "settings_facts",
    "steady_walk",
    "study_facts",
    "tabulate",
    "walkers_calibration",
    "witnesses",
]
