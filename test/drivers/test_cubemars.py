"""The frames are those that other libraries make of the same commands, for an AK80-9 with the ID 2.

`mit`: mini-cheetah-tmotor-python-can (DFKI), 0ef9f89. `mit-v3` and `servo`: epically-powerful (Georgia Tech),
0b74b01, at 0.819 N·m/A. The reports' values are what the latter reads in the same bytes.
"""

from math import isnan

import pytest
from drivers.drives import PROTOCOLS, entry

from exogait._core.motor import Motor
from exogait._edges.devices.motors.drive import Frame, make_drive

IDENTIFIERS = {"mit": (0x002, False), "mit-v3": (0x802, True), "servo": (0x102, True)}
FRAMES = {
    0.0: ("7FFF7FF0000007FF", "0000007FFF7FF7FF", "00000000"),
    0.5: ("7FFF7FF000000838", "0000007FFF7FF838", "00000262"),
    -3.0: ("7FFF7FF0000006AA", "0000007FFF7FF6AA", "FFFFF1B1"),
    4.25: ("7FFF7FF0000009E2", "0000007FFF7FF9E2", "00001445"),
    18.0: ("7FFF7FF000000FFF", "0000007FFF7FFFFF", "000055DA"),
    -18.0: ("7FFF7FF000000000", "0000007FFF7FF000", "FFFFAA26"),
}
each_protocol = pytest.mark.parametrize("protocol", PROTOCOLS)


def ak80_9(protocol, **more):
    return make_drive(Motor(**entry("port", protocol, 2, **more)))


@each_protocol
def test_the_frames_equal_another_librarys(protocol):
    identifier, extended = IDENTIFIERS[protocol]
    for torque_nm, frames in FRAMES.items():
        data = bytes.fromhex(frames[PROTOCOLS.index(protocol)])
        assert ak80_9(protocol).command(torque_nm) == (identifier, data, extended)


@each_protocol
@pytest.mark.parametrize("sign", [1, -1])
def test_a_torque_beyond_the_range_spills_into_no_other_field(protocol, sign):
    drive = ak80_9(protocol)
    assert drive.command(sign * 18.1) == drive.command(sign * 1e12) == drive.command(sign * 18.0)


def test_the_range_and_the_constant_come_from_the_rig():
    assert ak80_9("mit", torque_range_nm=9).command(-1.5) == ak80_9("mit").command(-3.0)
    assert ak80_9("servo", torque_constant_nm_a=2.0).command(3.0).data == (1500).to_bytes(4, "big")
    assert ak80_9("servo", torque_constant_nm_a=0.1).command(9.0).data == (60_000).to_bytes(4, "big")


def test_a_model_fills_in_the_makers_figures_and_a_stated_one_outranks_them():
    def drive(protocol, model, **stated):
        return make_drive(
            Motor(driver="cubemars", protocol=protocol, can="slcan:a", id=2, model=model, **stated)
        )

    assert drive("mit", "AK80-9").command(4.25) == ak80_9("mit").command(4.25)
    assert drive("mit", "AK60-6").command(15.0) == drive("mit", "AK60-6", torque_range_nm=9).command(9.0)
    assert drive("servo", "AK80-64").command(8.7).data == (1000).to_bytes(4, "big")
    assert drive("servo", "AK80-64", torque_constant_nm_a=4.35).command(8.7).data == (2000).to_bytes(4, "big")


@each_protocol
def test_a_zero_comes_first_and_only_the_older_drives_get_the_special_bytes(protocol):
    drive = ak80_9(protocol)
    special = [[Frame(2, b"\xff" * 7 + last)] * (protocol == "mit") for last in (b"\xfc", b"\xfd")]
    assert [drive.enable(), drive.disable()] == [[drive.command(0.0), *frames] for frames in special]


@pytest.mark.parametrize("identifier", [0, 2])
def test_a_mit_report_is_known_by_its_first_byte(identifier):
    report = ak80_9("mit").feedback(Frame(identifier, bytes.fromhex("028A3D7C29F1")))
    assert report[:3] == pytest.approx((1.00003815, -1.50183150, 4.37362637))
    assert isnan(report.temperature_c) and not report.error
    for other in ("018A3D7C29F1", "028A3D", ""):
        assert ak80_9("mit").feedback(Frame(identifier, bytes.fromhex(other))) is None


@pytest.mark.parametrize("offset", [40, 0])
def test_a_mit_temperature_is_read_with_or_without_the_makers_offset(offset):
    drive = ak80_9("mit")
    reports = [drive.feedback(Frame(0, bytes([2, *bytes(5), celsius + offset, 3]))) for celsius in (25, 90)]
    assert [report.temperature_c for report in reports] == [25, 90]
    assert "over-voltage" in reports[0].error


@pytest.mark.parametrize("protocol", ["mit-v3", "servo"])
def test_a_status_frame_is_read(protocol):
    data = bytes.fromhex("FE3E00C8FF062D00")
    report = ak80_9(protocol).feedback(Frame(0x2902, data, True))
    assert (report.position_rad, report.torque_nm / 0.819) == pytest.approx((-0.78539816, -2.5))
    assert (report.temperature_c, report.error) == (45, "")
    assert not any(ak80_9(protocol).feedback(Frame(other, data, True)) for other in (0x2901, 0x802))
