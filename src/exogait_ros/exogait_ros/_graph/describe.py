"""From launch arguments to processes. Whatever can be refused is refused here, before anything starts."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from exogait._chain import LAW_PREFIX, Calibration, TorqueSettings, Tuning, is_angle_system, load_estimator
from exogait._core import SLOTS, ExogaitError, Rig, Sensors
from exogait._edges import require_pylsl
from exogait_ros._base import priority
from exogait_ros._base.discovery import OPT_IN, refuse_an_old_ros, security_warning
from exogait_ros._base.member import CONTROLLERS
from exogait_ros._base.pairs import as_pairs
from exogait_ros._graph.arguments import REPLAY_ARGUMENTS, Arguments
from exogait_ros._graph.process import Process
from exogait_ros._graph.settings import Settings
from exogait_ros._graph.study import LaunchedStudy, Stated, provenance_of
from exogait_ros._graph.viewers import viewers

#: What a second estimator publishes and serves, under `compare/`.
_COMPARED = "features context mode phase stride/left stride/right torque/desired settings/applied calibrate"
_SAFETY = ("safety_supervisor", "safety_watchdog")
_OFF_THE_PATH = ("compare", "joint_angle_predictor")


@dataclass(frozen=True)
class Graph:
    #: In the order in which they are stopped: the supervisor first.
    processes: tuple[Process, ...]
    #: The command of each viewer that is installed.
    viewers: tuple[list[str], ...] = ()
    environment: Mapping[str, str] = field(default_factory=dict)
    #: For the log: where the settings came from, who can reach the graph, and which viewers are missing.
    notes: tuple[str, ...] = ()


def describe(arguments: Arguments, console: bool = False) -> Graph:
    """Only a launcher that can hand over its terminal asks for the `console`."""
    refuse_an_old_ros()
    settings = Settings(arguments)
    arguments = settings.arguments
    rig = Rig.load(arguments.rig) if arguments.rig else None
    _refuse_a_forgotten_source(arguments, rig)
    safety = _safety(arguments, rig)
    sensors = _sensors(arguments, rig)
    chain = _chain(arguments, rig, sensors)
    (controller,) = (settings.applied_to(one) for one in chain if one.node_name in CONTROLLERS)
    stated = Stated(sensors, _stated_tuning(controller), settings.applied_to(safety[0]).parameters)
    study = LaunchedStudy(arguments, stated) if arguments.study else None
    # Whatever else is stated, there is no torque until the study asks for it.
    held = {"scale": 0.0} if study else {}
    observers = _observers(arguments, rig, stated, study) + [Process("console")] * console
    source = _source(arguments, listeners=[*safety, *chain, *observers])
    share = {"all": [*safety, *source, *chain], "robot": [*safety, *source], "coprocessor": chain}
    # The two computers of a split graph have a launch each.
    paired = (*_SAFETY, *(CONTROLLERS if arguments.part == "all" else ()))
    launch_id = f"launch-{os.urandom(6).hex()}"
    lowest = _lowest_priority(arguments, rig)
    processes = []
    for process in (*share[arguments.part], *observers):
        more = _given(arguments, "use_sim_time")
        if process.node_name in paired:
            more["launch_id"] = launch_id
        if process.node_name == _SAFETY[0] and arguments.part == "robot":
            more["expected"] = _expected(stated.tuning | held)
        if process.node_name == _SAFETY[0] and study:
            more["study_mode"] = "blind" if study.plan.study.blind else "open"
        placed = replace(process, parameters={**process.parameters, **more}, namespace=arguments.namespace)
        if process not in observers and process.node_name not in _OFF_THE_PATH:
            lead = priority.GUARDS_LEAD * (process.node_name in (*_SAFETY, "motor_driver"))
            placed = replace(placed, priority=priority.above(lowest, lead))
        placed = settings.applied_to(placed)
        if process.node_name in CONTROLLERS:
            placed = replace(placed, parameters={**placed.parameters, **held})
        processes.append(placed)
        if process.executable in CONTROLLERS:
            Tuning.of(_stated_tuning(processes[-1]))  # refuses a parameter that the law does not have
    environment = {OPT_IN: arguments.discovery} if "discovery" in arguments.model_fields_set else {}
    notes = (*settings.notes(), security_warning(os.environ.get("RMW_IMPLEMENTATION", "")))
    if study and arguments.part != "coprocessor":
        notes += tuple(study.notes)
    if lowest:
        notes += (priority.refusal(max(one.priority for one in processes)),)
    if rig and rig.motors and arguments.source != "hardware":
        notes += ("the rig's motors are left alone: only source:=hardware drives them",)
    shown = [(one, one.command()) for one in viewers(arguments.namespace)] if arguments.viz else []
    notes += tuple(dict.fromkeys(viewer.missing for viewer, command in shown if not command))
    commands = tuple(command for _, command in shown if command)
    return Graph(tuple(processes), commands, environment, tuple(filter(None, notes)))


def _lowest_priority(arguments: Arguments, rig: Rig | None) -> int:
    if (stated := priority.stated()) is not None:
        return stated
    live = arguments.source == "topics" and rig and _names_a_robot(rig.model_dump())
    return priority.USUAL if live or arguments.source == "hardware" else 0


def _stated_tuning(controller: Process) -> dict[str, Any]:
    return {
        name: value
        for name, value in controller.parameters.items()
        if name in TorqueSettings.model_fields or name.startswith(LAW_PREFIX)
    }


def _expected(stated: Mapping[str, Any]) -> str:
    """What this launch states for a controller that the other computer runs."""
    names = ["joint" if name == "profile" else name for name in stated]
    record = Tuning.of(stated).record
    return " ".join(as_pairs({name: record[name] for name in names}))


def _refuse_a_forgotten_source(arguments: Arguments, rig: Rig | None) -> None:
    """The default source is the simulated walker, whose torque must not reach motors unasked."""
    if "source" in arguments.model_fields_set:
        return
    if rig and _names_a_robot(rig.model_dump()):
        sign = f"{arguments.rig} names devices or topics"
    elif rig and arguments.effort_topic:
        sign = "effort_topic:= leads to motors"
    else:
        return
    raise ExogaitError(
        f"{sign}, but no source is stated. Add source:=hardware or source:=topics for the robot, "
        "or source:=sim to let the simulated walker drive it"
    )


def _names_a_robot(rig: Mapping[str, Any]) -> bool:
    sections = [value for value in rig.values() if isinstance(value, dict)]
    return bool(rig.get("driver") or rig.get("topic")) or any(map(_names_a_robot, sections))


def _given(arguments: Arguments, *names: str) -> dict[str, bool | float | str]:
    return {name: getattr(arguments, name) for name in names if name in arguments.model_fields_set}


def _safety(arguments: Arguments, rig: Rig | None) -> list[Process]:
    remappings = {"effort_commands": arguments.effort_topic} if arguments.effort_topic else {}
    factors, sides = _effort(rig) if rig else ({}, {})
    start = {
        "armed": arguments.armed,
        "source": arguments.source,
        **_given(arguments, "deadman_topic", "deadman_button"),
    }
    live = {"real_time": True} if arguments.source == "hardware" else {}
    if live and rig and rig.motors:
        live["motors"] = True
    return [
        Process("safety_supervisor", {**start, **factors, **sides, **live}, remappings=remappings),
        Process("safety_watchdog", sides, remappings=remappings),
    ]


def _effort(rig: Rig) -> tuple[dict[str, float], dict[str, str]]:
    """What the rig states of `effort_commands`: each side's factors, and which sides there are."""
    signs = rig.motor_signs.model_dump(exclude_unset=True)
    factors = {f"motor_sign_{side}": sign for side, sign in signs.items()}
    if "effort_scale" not in rig.model_fields_set:
        return factors, {}
    factors |= {f"effort_scale_{side}": scale for side, scale in rig.effort_scale.items()}
    return factors, {"effort_sides": " ".join(sorted(rig.effort_scale))}


def _source(arguments: Arguments, listeners: list[Process]) -> list[Process]:
    if arguments.source in ("sim", "recording"):
        parameters = _given(arguments, "recording", "rig", *REPLAY_ARGUMENTS)
        return [Process("replay", {**parameters, "wait_for": " ".join(one.node_name for one in listeners)})]
    if not arguments.rig:
        return []
    from exogait_ros._graph.hardware import hardware_nodes

    return hardware_nodes(Path(arguments.rig), drivers=arguments.source == "hardware")


def _sensors(arguments: Arguments, rig: Rig | None) -> Sensors:
    """Empty when they are to be worked out from what is published."""
    if arguments.source in ("sim", "recording"):
        from exogait_ros._playback import source_sensors

        return source_sensors(arguments.recording, rig)
    return rig.sensors if rig else frozenset()


def _profile(arguments: Arguments, rig: Rig | None, sensors: Sensors) -> dict[str, str]:
    name = arguments.profile or (rig.joint if rig else "")
    if not name:
        return {}
    joint = Tuning.of({"profile": name}, sensors).source.joint
    if rig and joint != rig.joint:
        raise ExogaitError(f"the profile `{name}` is for the {joint}, but the rig assists the {rig.joint}")
    return {"profile": name}


def _chain(arguments: Arguments, rig: Rig | None, sensors: Sensors) -> list[Process]:
    for estimator in filter(None, (arguments.estimator, arguments.compare)):
        load_estimator(estimator, sensors or frozenset(SLOTS))
    if arguments.calibration:
        Calibration.load(arguments.calibration)
    profile = _profile(arguments, rig, sensors)
    model = {"estimator": arguments.estimator, "sensors": " ".join(sorted(sensors))}
    window = {**model, **_given(arguments, "calibration")}
    if arguments.fused:
        chain = [Process("fused_chain", {**window, **profile})]
    else:
        timed = arguments.estimator == "tbe"
        chain = [
            Process("feature_window", window),
            Process("mode_classifier", model),
            Process("time_based_estimator", {"sensors": model["sensors"]})
            if timed
            else Process("phase_regressor", model),
            Process("torque_controller", {**profile, "sensors": model["sensors"]}),
        ]
    if is_angle_system(arguments.estimator):
        chain.append(Process("joint_angle_predictor", model))
    if arguments.compare:
        parameters = {**window, **profile, "estimator": arguments.compare}
        chain.append(
            Process(
                "fused_chain", parameters, "compare", {name: f"compare/{name}" for name in _COMPARED.split()}
            )
        )
    return chain


def _observers(
    arguments: Arguments, rig: Rig | None, stated: Stated, study: LaunchedStudy | None
) -> list[Process]:
    """The nodes that no sample waits for."""
    observers = [study.process] if study and arguments.part != "coprocessor" else []
    if arguments.lsl != "off":
        require_pylsl()
    if arguments.lsl != "off" or arguments.trigger:
        blind = {"blind": True} if study and study.plan.study.blind else {}
        observers.append(Process("sync", {**_given(arguments, "lsl", "trigger"), **blind}))
    if arguments.record:
        if Path(arguments.record).exists():
            raise ExogaitError(f"record:={arguments.record} exists already; name a new folder")
        parameters = {"bag": arguments.record, "provenance": provenance_of(arguments, rig, stated, study)}
        if study and (optimise := study.plan.study.optimise) and optimise.cost.topic:
            parameters["also"] = optimise.cost.topic
        observers.append(Process("recorder", parameters))
    if arguments.viz:
        observers.append(Process("markers", _given(arguments, "calibration")))
    if arguments.monitor:
        observers.append(Process("monitor"))
    return observers
