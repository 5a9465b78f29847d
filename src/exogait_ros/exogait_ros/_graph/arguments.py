"""The launch arguments."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Literal, get_args

from pydantic import Field, field_validator

from exogait._core import Config, ExogaitError, checked, nearest
from exogait._lab import check_code
from exogait_ros._base.button import DeadmanButton, TopicName
from exogait_ros._base.discovery import NAMESPACE

REPLAY_ARGUMENTS = ("rate", "loop", "start", "duration", "paused", "walk")


class _Launch(Config):
    estimator: str = Field(
        default="cnn", description="cnn, tbe, another estimator's name, or a model folder."
    )
    source: Literal["sim", "recording", "topics", "hardware"] = Field(
        default="sim",
        description="The simulated walker, a recording, topics that others publish, or the rig's drivers.",
    )
    recording: str = Field(
        default="", description="A table or a bag to replay. It implies source:=recording."
    )
    rig: str = Field(default="", description="The rig file.")
    calibration: str = Field(
        default="", description="A calibration file. Without one, the first seconds of walking calibrate."
    )
    profile: str = Field(
        default="", description="A shipped profile, a file or a law's name. The default is the rig's joint."
    )
    armed: bool = Field(default=False, description="Start armed.")
    params_file: str = Field(default="", description="A ROS parameter file, for any of the nodes.")
    effort_topic: TopicName = Field(default="", description="Another name for effort_commands.")
    namespace: TopicName = Field(
        default=NAMESPACE, description="The namespace of every node, topic and service."
    )
    record: str = Field(default="", description="A new folder for a bag of every input and output.")
    study: str = Field(default="", description="A study file to run.")
    participant: str = Field(default="", description="The participant's code, such as P01; never a name.")
    progress: str = Field(
        default="", description="The folder for a study's progress. The default is beside the study file."
    )
    lsl: Literal["off", "localhost", "network"] = Field(
        default="off", description="Who can receive the marks and strides as a Lab Streaming Layer stream."
    )
    trigger: str = Field(default="", description="A serial port whose RTS line is pulsed at each mark.")
    viz: bool = Field(default=False, description="Start RViz and rqt_plot.")
    monitor: bool = Field(default=False, description="Show mode, phase and torque in the terminal.")
    compare: str = Field(
        default="", description="A second estimator on the same input, under compare/. It drives nothing."
    )
    fused: bool = Field(
        default=False, description="Run the estimator and the controller in one node, for small boards."
    )
    part: Literal["all", "robot", "coprocessor"] = Field(
        default="all",
        description="This computer's share: robot is the sensors and the supervisor, coprocessor the rest.",
    )
    discovery: Literal["localhost", "subnet", "system_default"] = Field(
        default="localhost", description="Who can reach the graph, and so arm it."
    )
    use_sim_time: bool = Field(default=False, description="Follow /clock.")
    walk: Literal["varied", "level"] = Field(
        default="varied", description="The simulated walker's course: with stairs, ramps and halts, or level."
    )
    rate: float = Field(default=1.0, ge=0.01, le=100.0, description="Replay speed; 1 is real time.")
    loop: bool = Field(default=False, description="Replay again after the end.")
    start: float = Field(default=0.0, ge=0.0, le=1e6, description="Seconds of the replay to skip.")
    duration: float = Field(default=0.0, ge=0.0, le=1e6, description="Seconds to replay; 0 for all.")
    paused: bool = Field(default=False, description="Hold the replay until its paused parameter is cleared.")

    @field_validator("namespace")
    @classmethod
    def _is_absolute(cls, name: str) -> str:
        return "/" + name.removeprefix("/")


class Arguments(DeadmanButton, _Launch):
    """The fields of the last base come first."""


def explain(name: str) -> str:
    field = Arguments.model_fields[name]
    choices = f" One of {', '.join(get_args(field.annotation))}." if get_args(field.annotation) else ""
    default = f" Left empty, it is {str(field.default).lower()}." if field.default != "" else ""
    return f"{field.description}{choices}{default}"


def from_words(words: Iterable[str]) -> dict[str, str]:
    given: dict[str, str] = {}
    for word in words:
        name, sign, value = word.partition(":=")
        if not sign:
            raise ExogaitError(f"`{word}` is not of the form NAME:=VALUE; --help lists the names")
        if given.setdefault(name, value) != value:
            raise ExogaitError(f"{name}:= is given twice, as `{given[name]}` and as `{value}`")
    return given


def parse_arguments(given: Mapping[str, str]) -> Arguments:
    """An empty value stands for the default."""
    for name in given.keys() - Arguments.model_fields.keys():
        raise ExogaitError(f"`{name}` is not a launch argument; {nearest(name, Arguments.model_fields)}")
    home = f"{Path.home()}/"  # a shell leaves the ~ of `rig:=~/rig.yaml` alone
    values = {
        name: home + text[2:] if text.startswith("~/") else text for name, text in given.items() if text
    }
    if "recording" in values:
        values.setdefault("source", "recording")
    arguments = checked(Arguments, values, lambda name: f"{name}:=")
    if arguments.recording and arguments.source != "recording":
        raise ExogaitError(f"recording:= and source:={arguments.source} are two sources; give one")
    if arguments.source == "recording" and not arguments.recording:
        raise ExogaitError("source:=recording needs recording:=PATH")
    if arguments.recording and arguments.walk != "varied":
        raise ExogaitError("walk:= applies only to the simulated walker, and not to a recording")
    if arguments.source == "hardware" and not arguments.rig:
        raise ExogaitError("source:=hardware needs rig:=FILE")
    check_code(arguments.participant)
    if arguments.progress and not arguments.study:
        raise ExogaitError("progress:= keeps nothing without study:=")
    if "deadman_button" in values and not (arguments.deadman_topic or arguments.params_file):
        raise ExogaitError("deadman_button:= guards nothing without deadman_topic:=")
    if arguments.source in ("topics", "hardware"):
        for name in REPLAY_ARGUMENTS:
            if getattr(arguments, name) != Arguments.model_fields[name].default:
                raise ExogaitError(
                    f"{name}:= applies only to a replay, and not to source:={arguments.source}"
                )
    return arguments
