import numpy as np
import pytest

from exogait_ros._base import topics


@pytest.mark.parametrize(
    ("estimator", "profile", "fault", "cause"),
    [
        ("tires", "cosine", "estimator_failed", "ZeroDivisionError"),
        ("portrait", "tiringlaw", "torque_law_failed", "the torque is nan"),
        ("portrait", "tiringsensorlaw", "torque_law_failed", "the right torque is inf"),
    ],
    ids=["estimator", "law", "sensor law"],
)
def test_plugins_drive_the_graph_until_one_fails(
    ros, walkers_calibration_file, tmp_path, monkeypatch, estimator, profile, fault, cause
):
    tired = tmp_path / "tired"
    monkeypatch.setenv("UNRULY_TIRED", str(tired))
    ros.environment["UNRULY_TIRED"] = str(tired)
    heard = ros.listen(topics.TORQUE)
    walk = {"walk": "level", "calibration": walkers_calibration_file, "rate": 3}
    ros.launch(estimator=estimator, profile=profile, armed=True, fused="sensor" in profile, **walk)
    ros.wait_until(
        lambda: heard and min(heard[-1].value.gain) == 1.0 and max(map(abs, heard[-1].value.torque_nm)) > 2.5,
        "full torque",
    )
    tired.touch()
    ros.wait_until(lambda: sum(fault in one.value.faults for one in heard[-200:]) > 150, "the fault")
    commands = [one.value for one in heard]
    failed = next(i for i, one in enumerate(commands) if fault in one.faults)
    assert 2.5 < np.abs([one.torque_nm for one in commands[:failed]]).max() <= 3
    assert any(commands[failed - 1].torque_nm)
    assert not np.any([one.torque_nm for one in commands[failed:]])
    assert ros.log().count(cause) == 1
