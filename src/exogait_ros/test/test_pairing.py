from exogait._core import ModeEstimate
from exogait_ros._stages.pairing import ModePairing


def test_a_value_gets_the_mode_of_its_sample():
    found = []
    pairing = ModePairing(lambda stamp_ns, _, mode: found.append((stamp_ns, mode.mode)))
    for what, stamp in ("v0", "m0", "m1", "v1", "v2", "v3", "m3", "m2"):
        if what == "v":
            pairing.add(int(stamp), None)
        else:
            pairing.add_mode(int(stamp), ModeEstimate(stamp))
    assert found == [(0, "0"), (1, "1"), (3, "3")]
