"""The console's keys, from seeded streams of bytes that are split, delayed and spoilt."""

import numpy as np
import pytest

from exogait_ros._console.dialog import Dialog
from exogait_ros._console.keys import ESCAPE_S, KeyReader

SPACES = [
    *(space.encode() for space in " \0\u00a0\u3000\u2003\u202f"),
    *(b"\xa0", b"\xa1\xa1", b"\x81\x40", b"\x1b ", b"\x1b[32u", b"\x1b[32;5u", b"\x1b[27;2;32~"),
]
REPLIES = [
    *(b"\x1b[24;1R", b"\x1b[?2026;2$y", b"\x1b[?2048;0$y", b"\x1b[I", b"\x1b[O", b"\x1b[<64;40;18M"),
    *(b"\x1b]11;rgb:aaaa/cdcd/2a2a\x07", b"\x1bP>|very-fancy-term\x1b\\", b"\x1b[Mary", b"\x1b[48;24;80t"),
]
PASTES = [b"\x1b[200~ay\x1b[201~", b"\x1b[200~ry+++q\x1b[201~", b"\x1b[200~retry", b"always,very+quick"]


class Operator:
    """The reader and the dialog, on a supervisor that does as it is told."""

    def __init__(self, state="armed"):
        self.state, self.scale, self.marks, self.calibrations, self.now = state, 0.3, [], 0, 0.0
        self.steps, self.study, self.asked = [], "", []
        self._reader, self.dialog = KeyReader(), Dialog(self, lambda: 0)

    def send(self, data, after_s=0.3, seen=True):
        for step_s in [*[ESCAPE_S] * int(after_s / ESCAPE_S), None]:
            self.now += after_s % ESCAPE_S if step_s is None else step_s
            for key in self._reader.feed(data if step_s is None else b"", self.now):
                if key.name not in ("cursor", "pageup", "pagedown"):
                    self.dialog.press(key, self.now, seen)

    def send_in_pieces(self, data, rng):
        cuts = np.flatnonzero(rng.random(len(data)) < 0.3)
        for start, stop in zip([0, *cuts], [*cuts, len(data)], strict=True):
            self.send(data[start:stop], rng.choice([0.0, 0.001, 0.06, 0.3, 1.5]))

    def estop(self):
        self.state = "estop"

    def can_reset(self):
        return self.state == "estop"

    def reset(self):
        self.state = "disarmed"

    def arm(self):
        self.state = "estop" if self.state == "estop" else "armed"

    def disarm(self):
        self.state = "estop" if self.state == "estop" else "disarmed"

    def study_state(self):
        return self.study

    def ask_study(self, service, **fields):
        self.asked.append((service, *fields.values()))

    def calibrate(self):
        self.calibrations += 1

    def step(self, name, change):
        self.steps.append((name, change))
        self.scale += change * (name == "scale")

    def mark(self, _, label):
        self.marks.append(label)

    def tune(self, *_, **__):
        pass

    notify = tune


def noise(rng):
    """Replies that have lost a byte or their end, and bytes of no meaning."""
    reply = REPLIES[rng.integers(len(REPLIES))]
    lost = rng.integers(len(reply))
    random = rng.integers(256, size=rng.integers(3, 40), dtype=np.uint8).tobytes()
    return [reply[:lost] + reply[lost + 1 :], reply[:lost], random, PASTES[rng.integers(len(PASTES))]][
        rng.integers(4)
    ]


@pytest.mark.parametrize("seed", range(20))
def test_whatever_came_before_every_kind_of_space_latches_the_e_stop(seed):
    rng, operator = np.random.default_rng(seed), Operator()
    for space in SPACES * 4:
        for _ in range(3):
            operator.send_in_pieces(noise(rng) + rng.choice([b"", b"m", b"a", b"o", b"\x1b", b"\xe3"]), rng)
        operator.state = "armed"
        operator.send_in_pieces(b"." * (space[0] > 127 and len(space) < 3 and space[0] != 0xC2) + space, rng)
        assert operator.state == "estop", space


@pytest.mark.parametrize("seed", range(20))
def test_replies_and_marked_pastes_do_nothing_however_they_are_split_and_delayed(seed):
    rng, operator = np.random.default_rng(seed), Operator("estop")
    for state in ("estop", "disarmed", "armed") * 30:
        operator.state = state
        operator.send_in_pieces(rng.choice([*REPLIES, *PASTES[:2]]), rng)
        assert (operator.state, operator.scale, operator.calibrations) == (state, 0.3, 0)
        assert not (operator.dialog.quitting or operator.dialog.question(operator.now))


@pytest.mark.parametrize("seed", range(20))
def test_spoilt_bytes_release_no_stop_and_the_confirmed_keys_then_do(seed):
    rng, operator = np.random.default_rng(seed), Operator("estop")
    for _ in range(200):
        operator.send(noise(rng), rng.choice([0.0, 0.1, 0.5]))
        assert (operator.state, operator.dialog.quitting) == ("estop", False)
    assert operator.scale < 0.61
    operator.send(b"\x1b", 4.0)
    operator.send(b"r")
    assert operator.state == "estop"
    operator.send(REPLIES[0])
    operator.send(b"y")
    assert operator.state == "disarmed"


@pytest.mark.parametrize(
    "keys", [[b"r", b" ", b"y"], [b"r", b"n", b"y"], [b"r", b"\x1b", b"y"], [b"y"], [b"very"], [b"r", b"yes"]]
)
def test_a_reset_takes_its_key_and_then_y_alone(keys):
    operator = Operator("estop")
    for key in keys:
        operator.send(key)
    assert operator.state == "estop"


def test_the_key_to_arm_leaves_the_question_to_reset_standing_and_arms_nothing():
    operator = Operator("estop")
    operator.send(b"r")
    operator.send(b"ay")
    assert operator.state == "disarmed"


def test_a_question_lapses_and_a_screen_that_is_stuck_only_takes_torque_away():
    operator = Operator("disarmed")
    operator.send(b"a")
    operator.send(b"y", 9.0)
    operator.send(b"ay", seen=False)
    operator.send(b"+", seen=False)
    assert (operator.state, operator.scale) == ("disarmed", 0.3)
    operator.send(b"ay")
    assert operator.state == "armed"
    operator.send(b"d", seen=False)
    assert operator.state == "disarmed"


@pytest.mark.parametrize("keys", [b"+", b"\x1b[A", b"\x1b[A" * 3, b"+" * 50])
@pytest.mark.parametrize("every_s", [0.03, 0.12, 0.2, 0.5, 0.71, 1.5])
def test_the_torque_rises_at_a_bounded_pace_however_the_keys_arrive(keys, every_s):
    operator = Operator()
    while operator.now < 10:
        operator.send(keys, every_s)
        assert operator.scale <= 0.601 + (0.15 * operator.now if every_s > 0.7 else 0.0)


def test_deliberate_presses_each_count_and_lowering_is_never_held_back():
    operator = Operator()
    for after_s in (0.3, 0.3, 0.3, 1.0, 1.0):
        operator.send(b"+", after_s)
    assert operator.scale == pytest.approx(0.8)
    operator.send(b"-----")
    assert operator.scale == pytest.approx(0.3)


def test_a_label_takes_typed_and_pasted_text_but_no_reply():
    operator = Operator()
    for data in (b"m", "größe".encode(), REPLIES[0], b"\x1b[200~-2\r\x1b[201~", b"x\x7f\r"):
        operator.send(data)
    assert operator.marks == ["größe-2"]


@pytest.mark.parametrize(
    ("keys", "names"),
    [
        ("l-", "scale_left"),
        ("ll>", "phase_shift_right"),
        ("lll>", "phase_shift"),
        ("b+", "flexion_scale_left flexion_scale_right"),
        ("lbb<", "extension_shift_left"),
        ("l)", "flexion_width_left extension_width_left"),
    ],
)
def test_the_tuning_keys_act_on_the_selected_leg_and_burst(keys, names):
    operator = Operator()
    operator.send(b"\x1b[200~lb\x1b[201~")
    for key in keys:
        operator.send(key.encode())
    assert [name for name, _ in operator.steps] == names.split()


@pytest.mark.parametrize(
    ("study", "keys", "asked"),
    [
        ("running", "p", [("pause_study", True)]),
        ("paused", "p", []),
        ("paused", "py", [("pause_study", False)]),
        ("running", "nyty", [("skip_trial",), ("repeat_trial",)]),
        ("running", "n y12", []),
        ("choice", "21", [("prefer_second", True), ("prefer_second", False)]),
        ("", "pnyty1", []),
    ],
)
def test_one_key_pauses_a_study_and_only_two_move_it_on(study, keys, asked):
    operator = Operator()
    operator.study = study
    for key in keys:
        operator.send(key.encode())
    operator.send(b"\x1b[200~nytypy1\x1b[201~")
    assert operator.asked == asked
