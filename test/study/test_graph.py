"""A study in the running graph, on the simulated walker."""

import json
import shutil
import signal
from hashlib import sha256
from pathlib import Path

import numpy as np
import pytest
from console_terminal import Operator
from fault_injection import LiveWalk
from ros_harness import PATIENT, from_now
from std_msgs.msg import Float64
from std_srvs.srv import SetBool, Trigger

import exogait
from exogait._chain.estimators.registry import MODELS
from exogait._edges.recordings.bags.bag import open_bag, stamp_ns
from exogait._edges.recordings.tables.write import write_table
from exogait._edges.simulation.script import STEADY
from exogait._edges.simulation.walker import simulate
from exogait._edges.sync.lsl import ON_THIS_HOST
from exogait._lab import walkers_calibration
from exogait_ros._base import topics
from exogait_ros._graph.arguments import parse_arguments
from exogait_ros._graph.describe import describe

RECORDED = """
order: random
conditions:
  zero: {seconds: 3, settings: {scale: 0.0}}
  low: {strides: 3, settings: {scale: 0.5}}
optimise:
  strides: 2
  generations: 1
  settings: {scale: [0.2, 1.0]}
  cost: {measure: positive_work_j, goal: maximum}
"""
BLIND = """
blind: true
conditions:
  secret: {seconds: 600, settings: {scale: 0.7}}
  other: {seconds: 600, settings: {scale: 0.4}}
optimise: {seconds: 1, settings: {scale: [0.2, 1.0]}, cost: {topic: /cart/vo2}}
"""


def patient(folder, study_timeout_s):
    path = folder / "patient.yaml"
    path.write_text(f"{PATIENT}    study_timeout_s: {study_timeout_s}\n    console_timeout_s: 5.0\n")
    return path


def test_a_recorded_study_gives_its_strides_its_events_and_no_name(ros, tmp_path):
    pylsl = pytest.importorskip("pylsl")
    pylsl.set_config_content(ON_THIS_HOST)
    home = tmp_path / "jo-bloggs"
    shutil.copytree(MODELS / "cnn-leg", home / "model")
    write_table(home / "walk.parquet", [simulate(60.0, rate_hz=60.0, script=STEADY).columns()])
    walkers_calibration().save(home / "calibration.json")
    (home / "study.yaml").write_text(RECORDED)
    files = {name: next(home.glob(f"{name}.*")) for name in ("study", "calibration")}
    statuses = ros.listen(topics.STUDY)
    ros.launch(
        **files,
        **{"participant": "008", "recording": home / "walk.parquet", "estimator": home / "model"},
        **{
            "record": home / "bag",
            "lsl": "localhost",
            "trigger": "loop://",
            "params_file": patient(home, 5.0),
        },
        **{"armed": True, "fused": True, "paused": True, "loop": True, "rate": 3},
    )
    (info,) = pylsl.resolve_byprop("source_id", "exogait/markers", timeout=30.0)
    inlet = pylsl.StreamInlet(info)
    inlet.open_stream(30.0)
    assert ros.set_parameter("replay", "paused", False).successful
    ros.wait_until(lambda: statuses and statuses[-1].value.state == "done", "the study to end", 180.0)
    commands = from_now(ros.listen(topics.TORQUE))
    ros.wait_until(lambda: commands()[50:] and not any(any(one.value.torque_nm) for one in commands()[-50:]))
    labels, lsl_times = inlet.pull_chunk()
    inlet.close_stream()
    ros.stop()

    strides = exogait.strides(home / "bag")
    sound = strides[~strides.fault]
    assert set(strides.participant) == {"008"}
    peaks_nm = sound.groupby("condition").peak_flexion_nm.median()
    assert (peaks_nm["zero"], peaks_nm["low"]) == pytest.approx((0.0, 2.25), abs=0.1)
    assert sound[sound.condition == "low"].groupby("side").size().min() == 3
    results = json.loads((home / "study-progress" / "008.rehearsal-1.json").read_text())["results"]
    costs = {one["condition"]: one["cost"] for one in results[2:]}
    assert dict(sound.groupby("condition").positive_work_j.mean()[list(costs)]) == pytest.approx(
        costs, rel=0.05
    )

    with open_bag(home / "bag") as bag:
        names = ["/exogait/sync", "/diagnostics", "/exogait/phase", "/exogait/settings"]
        assert all(map(bag.can_read, names))
        facts, events = bag.provenance, [one for *_, one in bag.messages(names[:1])]
        texts = {repr(one) for *_, one in bag.messages(names[1:])}
    assert facts["order"] == [one["condition"] for one in results[:2]]
    model = b"".join(one.read_bytes() for one in sorted((home / "model").iterdir()))
    assert facts["model_sha256"] == sha256(model).hexdigest() and facts["calibration"]["segments"]
    assert not [text for text in (*texts, json.dumps(facts)) if "bloggs" in text]

    received = [(at, label) for at, (label,) in zip(lsl_times, labels, strict=True)]
    assert [(one.lsl_time, one.label) for one in events if one.output == "lsl"][: len(received)] == received
    first = facts["order"][0]
    pulses = [one for one in events if one.output == "rts"]
    assert [one.label for one in pulses[:2]] == [f"start trial 1 {first}", f"end trial 1 {first}"]
    assert stamp_ns(pulses[0]) == min(one.stamp_ns for one in statuses if one.value.state == "running")
    strikes_s = np.array([stamp_ns(one) / 1e9 for one in events if one.label == "heel_strike left"])
    starts_s = sound[sound.side == "left"].start_s.to_numpy()
    assert np.abs(strikes_s[:, None] - starts_s).min(axis=0).max() < 0.002


def test_a_blind_operator_runs_it_and_its_loss_disarms(ros, tmp_path):
    (tmp_path / "study.yaml").write_text(BLIND)
    statuses, breaths = ros.listen(topics.STUDY), ros.node.create_publisher(Float64, "/cart/vo2", 10)
    arguments = {
        "study": tmp_path / "study.yaml",
        "participant": "P01",
        "params_file": patient(tmp_path, 2.0),
    }

    progress = tmp_path / "study-progress" / "P01.visit-1.json"

    def until(state, upcoming, each=lambda: None):
        later = from_now(statuses)
        ros.wait_until(
            lambda: (
                any((one.value.state, one.value.upcoming) == (state, upcoming) for one in later()) or each()
            ),
            f"{state} {upcoming}",
        )

    with LiveWalk(ros, tmp_path, rate_hz=60.0, **arguments) as walk, Operator(ros) as operator:
        until("running", "secret")
        operator.sees("RUNNING", "left  hidden (1 of 2)", "torque hidden")
        ros.wait_until(lambda: "no key tunes" in operator.drawn() or operator.tap("+"), "the refusal")
        until("paused", "secret", lambda: operator.tap("p"))
        ros.wait_until(lambda: walk.next_efforts(30) == {0.0}, "the fade")
        until("running", "secret", lambda: statuses[-1].value.state == "paused" and operator.tap("py"))
        assert ros.call("skip_trial", Trigger).success
        until("running", "other")

        ros.wait_until(lambda: json.loads(progress.read_text())["trials"] == 2, "the saving")
        ros.children["study"].send_signal(signal.SIGSTOP)
        operator.sees("DISARMED", "study_lost: the study's node died or hung")
        assert walk.next_efforts(10) == {0.0}
        assert "study's node is silent" in ros.call("arm", SetBool, data=True).message
        ros.restart("study")
        until("waiting", "other")
        assert statuses[-1].value.reason == "the robot is not armed"
        ros.wait_until(lambda: ros.call("arm", SetBool, data=True).success, "arming")
        until("running", "other")
        assert (statuses[-1].value.trial, statuses[-1].value.left // 10) in ((3, 59), (3, 60))
        assert not {"secret", "other", "0.7", "0.4"} & set(operator.drawn().split())

        assert ros.call("skip_trial", Trigger).success
        until("running", "g1-c2", lambda: breaths.publish(Float64(data=250.0)))
        ros.stop()
    assert json.loads(progress.read_text())["results"][2]["cost"] == 250


def test_a_launch_holds_the_torque_at_zero_and_checks_the_study_against_its_own_limits(tmp_path):
    (tmp_path / "study.yaml").write_text("conditions: {only: {seconds: 5}}")
    (tmp_path / "params.yaml").write_text("/**: {ros__parameters: {scale: 2.0, max_torque_left_nm: 9.5}}")
    given = {"study": str(tmp_path / "study.yaml"), "params_file": str(tmp_path / "params.yaml")}
    nodes = {one.node_name: one.parameters for one in describe(parse_arguments(given)).processes}
    assert nodes["torque_controller"]["scale"] == 0.0 and nodes["safety_supervisor"]["armed"] is False
    assert json.loads(nodes["study"]["visit"])["settings"]["scale"] == 2.0 and "sync" not in nodes
    robot = describe(parse_arguments(given | {"part": "robot"})).processes
    assert "scale=0" in robot[0].parameters["expected"].split() and robot[-1].node_name == "study"
    (tmp_path / "params.yaml").write_text("/**: {ros__parameters: {scale: 2.0, max_torque_left_nm: 8.0}}")
    with pytest.raises(exogait.ExogaitError, match="max_torque_left_nm of 8"):
        describe(parse_arguments(given))


def test_a_bag_without_a_study_says_what_made_it_too(tmp_path):
    rig = "joint: hip\nimus: {thigh_left: {driver: hipnuc, port: /home/bloggs/imu}}"
    (tmp_path / "rig.yaml").write_text(rig)
    given = {"rig": str(tmp_path / "rig.yaml"), "source": "sim", "record": str(tmp_path / "bag")}
    facts = json.loads(describe(parse_arguments(given)).processes[-1].parameters["provenance"])
    profile = Path(exogait.__file__).parent / "_chain" / "control" / "profiles" / "hip.yaml"
    assert facts["profile_sha256"] == sha256(profile.read_bytes()).hexdigest()
    assert facts["rig"] == {"joint": "hip", "imus": {"thigh_left": {"driver": "hipnuc"}}}
    assert facts["settings"]["max_torque_left_nm"] == 10.0 and "study" not in facts
