"""The live settings as parameters of the running graph, and their record in the bag."""

import numpy as np
import pytest
from fault_injection import LiveWalk
from ros_harness import from_now

from exogait._chain.control.profile import load_profile, profile_text
from exogait._edges.recordings.bags.bag import open_bag, stamp_ns
from exogait_ros._base import topics

NODE, APPLIED = "torque_controller", "/exogait/settings/applied"


def test_legs_files_and_laws_are_tuned_live_and_recorded(ros, tmp_path):
    path, text = tmp_path / "mine.yaml", profile_text(load_profile("hip"))
    path.write_text(text)
    desired = ros.listen(topics.DESIRED)

    def torques_after(**changes):
        """Over a stride, once both legs have taken up the change."""
        for name, value in changes.items():
            assert ros.set_parameter(NODE, name, value).successful
        later = from_now(desired)
        ros.wait_until(lambda: later()[20:] and all(leg.mode for leg in later()[-1].value[1].legs), "torque")
        later = from_now(desired)
        ros.wait_until(lambda: later() and later()[-1].stamp_ns - later()[0].stamp_ns > 1.5e9, "a stride")
        settled = (one for one in later() if one.stamp_ns - later()[0].stamp_ns > 0.3e9)
        return np.array([[leg.torque_nm for leg in one.value[1].legs] for one in settled]).T

    with LiveWalk(ros, tmp_path, profile=path, record=tmp_path / "bag") as walk:
        walk.wait_for_assistance()
        path.write_text(text.replace("peak_nm: 4.5", "peak_nm: 2.0"))
        left, right = torques_after(profile=str(path), scale_left=0)
        assert not left.any() and right.max() == pytest.approx(2.0, abs=0.1)
        assert not ros.set_parameter(NODE, "flexion_width_left", 9.0).successful
        assert "no parameter of" in ros.set_parameter(NODE, "law_gain_nm", 12.0).reason

        left, right = torques_after(profile="delayed-feedback", law_gain_nm=12.0, scale_left=0.5)
        # So early in a walk the torque is not yet centred on zero. The default gain would swing it by 7 N·m.
        assert np.ptp(right) > 10.0 and left == pytest.approx(-right / 2)
        assert not ros.set_parameter(NODE, "law_gain_nm", 99.0).successful
        assert not any("settings_changed" in fault for one in walk.torques for fault in one.value.faults)
        ros.stop()

    with open_bag(tmp_path / "bag") as bag:
        assert bag.can_read(APPLIED)
        messages = [message for *_, message in bag.messages([APPLIED])]
    records = {stamp_ns(one): dict(zip(one.names, one.values, strict=True)) for one in messages}
    assert records[max(records)].items() >= {"profile": "delayed-feedback", "law_gain_nm": "12"}.items()
    zero_ns = min(at for at, values in records.items() if values.get("scale_left") == "0")
    lefts = {one.stamp_ns: one.value[1].legs[0].torque_nm for one in desired}
    first_ns = min(at for at, nm in lefts.items() if at >= zero_ns and nm == 0.0)
    assert first_ns - zero_ns == pytest.approx(0.15e9, abs=0.05e9)
