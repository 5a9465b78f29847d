import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from training.conftest import exogait, lab  # noqa: F401

EXAMPLE = Path(__file__).parents[2] / "examples" / "plugin"
UNRULY = """
import os

from exogait.plugins import Estimate, Estimator, Leg, Parameter, TorqueLaw
from exogait_example import Cosine, Portrait, Viscous

#: A test sets it to what the plug-ins are to give in place of their answer.
instead = None


def is_tired():
    "A test makes this file when the plug-ins in a graph's processes are to fail."
    return os.path.exists(os.environ["UNRULY_TIRED"])


class Fickle(Portrait):
    def step(self, time_s, readings):
        return instead() if instead else super().step(time_s, readings)


class Tires(Portrait):
    def step(self, time_s, readings):
        return 1 / 0 if is_tired() else super().step(time_s, readings)


class FickleLaw(Cosine):
    def torque_nm(self, mode, phase):
        return instead() if instead else super().torque_nm(mode, phase)


class TiringLaw(Cosine):
    def torque_nm(self, mode, phase):
        return float("nan") if is_tired() else super().torque_nm(mode, phase)


class FickleSensorLaw(Viscous):
    def step(self, observation, parameters):
        return instead() if instead else super().step(observation, parameters)


class TiringSensorLaw(Viscous):
    def step(self, observation, parameters):
        left, right = super().step(observation, parameters)
        return left, float("inf") if is_tired() else right


class Unbounded(Viscous):
    parameters = {"gain": Parameter(default=2.0, low=0.0, high=1.0)}


class Unfinished(Estimator):
    pass


class Lost(Portrait):
    origin = "midnight"


class Greedy(Portrait):
    @classmethod
    def reads(cls, sensors):
        return {"trunk"}


class Stillborn(Portrait):
    def __init__(self, sensors, model):
        raise OSError("no weights")

    @classmethod
    def train(cls, walks, seed):
        return {"weights": 1}


class Elbow(Cosine):
    joint = "elbow"
"""


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """A folder into which pip has installed the example, and which also offers plug-ins that misbehave."""
    folder = tmp_path_factory.mktemp("plugins")
    source, site = shutil.copytree(EXAMPLE, folder / "source"), folder / "site"
    offline = ["--no-index", "--no-build-isolation", "--disable-pip-version-check", "--no-cache-dir"]
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", *offline, "-t", site, source], check=True)
    (site / "unruly.py").write_text(UNRULY)
    (info := site / "unruly-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: unruly\nVersion: 1\n")
    estimators = ("Fickle", "Tires", "Unfinished", "Lost", "Greedy", "Stillborn", "Absent", "Elbow")
    sensor_laws = ("FickleSensorLaw", "TiringSensorLaw", "Unbounded")
    groups = {"estimators": estimators, "torque_laws": ("FickleLaw", "TiringLaw", "Elbow", *sensor_laws)}
    (info / "entry_points.txt").write_text(
        "".join(
            f"[exogait.{group}]\ncnn = unruly:Lost\n" + "".join(f"{n.lower()} = unruly:{n}\n" for n in names)
            for group, names in groups.items()
        )
    )
    return site


@pytest.fixture(autouse=True)
def installed(site, monkeypatch):
    monkeypatch.syspath_prepend(site)
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
