"""What the motor check asks and tells the person at the bench, and the rig's lines that come of it."""

from collections.abc import Callable
from math import nan
from typing import NamedTuple

import numpy as np
import yaml

from exogait._core.errors import ExogaitError
from exogait._core.rig import Rig, Side
from exogait._lab.commissioning.bench import WITHHELD_S, Bench, Move

_FLEXING = {"hip": "swing the thigh forward", "knee": "bend the knee", "ankle": "lift the toes"}
#: The segment that each joint turns, where an IMU can be on it.
_SEGMENTS = {"hip": "thigh", "knee": "shank"}
_LEAST_WEIGHT_NM_RAD = 1.5
_ANGLE_TOLERANCE = 0.25


class _MotorResult(NamedTuple):
    side: Side
    sign: int
    torque_gain: float
    goes_limp: bool


def driven_imus(rig: Rig) -> list[str]:
    """The rig's IMUs that a motor would turn."""
    return [name for name in rig.imus if name.partition("_")[0] == _SEGMENTS.get(rig.joint)]


class Guide:
    def __init__(self, rig: Rig, bench: Bench, say: Callable[[str], None], ask: Callable[[str], str]) -> None:
        self._rig, self._bench, self._say, self._ask = rig, bench, say, ask

    def run(self) -> None:
        """Raises ExogaitError unless every motor is fit for a walk."""
        self._say(
            f"This check moves one motor at a time, with at most {self._bench.max_torque_nm:g} N·m.\n"
            "Fix the robot upright, so that its legs hang and swing freely.\n"
            "Keep a hand at the hardware e-stop. Ctrl-C ends the check and disables the motors."
        )
        if not self._confirm("Is nobody in the robot, and are its legs clear?"):
            raise ExogaitError("not started: the check is for an empty robot")
        found: dict[Side, _MotorResult] = {}
        for entry, motor in self._rig.motors.items():
            self._say(f"\nMotor {motor.id} on {motor.can}")
            try:
                found[entry] = self._check(entry, taken=[one.side for one in found.values()])
            except ExogaitError as error:
                raise ExogaitError(f"motor {motor.id}: {error}") from error
        self._say(f"\nPut these lines in the rig:\n\n{self._lines(found)}")
        if holding := [
            f"motor {self._rig.motors[entry].id}" for entry in found if not found[entry].goes_limp
        ]:
            raise ExogaitError(
                f"not fit for a walk: {' and '.join(holding)} held the torque without commands, and would"
                " after a pulled cable. Set the drive's time-out to 100 ms or less, with no braking current"
            )

    def _check(self, entry: Side, taken: list[Side]) -> _MotorResult:
        self._ask("Press Enter, and watch which leg moves.")
        nudge = self._bench.nudge(entry)
        side: Side = (
            "left"
            if self._choose("Which of the wearer's legs moved?", "left", "right") == "left"
            else "right"
        )
        if side in taken:
            raise ExogaitError(f"both motors are said to move the {side} leg")
        imu = self._confirmed_imu(side, nudge)
        sign = self._find_sign(entry, side, imu, nudge)
        self._say(f"It is the {side} motor, with the sign {sign}{f'; {imu} agrees' if imu else ''}.")
        torque_gain = self._measure_gain(entry, sign)
        self._ask(f"Press Enter. The motor lifts the weight, and then gets no command for {WITHHELD_S:g} s.")
        goes_limp = self._bench.drops_without_commands(entry, sign)
        goes_limp = goes_limp and self._confirm("Did the leg drop at once when it was at the top?")
        self._say(
            f"Without commands it {'goes limp' if goes_limp else 'HOLDS ITS TORQUE'}. Take the weight off."
        )
        return _MotorResult(side, sign, torque_gain, goes_limp)

    def _confirmed_imu(self, side: Side, nudge: Move) -> str:
        """The IMU on this leg, if the rig has one, once it has been seen to turn as the encoder did."""
        own_imu = ""
        for name in driven_imus(self._rig):
            if name not in nudge.turns:
                raise ExogaitError(f"{name} gives no readings; rig_check says why")
            share = float(np.linalg.norm(nudge.turns[name])) / abs(nudge.angle_rad)
            if not name.endswith(side) and share > 0.5:
                raise ExogaitError(f"the {side} leg moved, but {name} turned; the IMUs' sides are exchanged")
            if name.endswith(side):
                own_imu, own_share = name, share
        if own_imu and abs(own_share - 1) > _ANGLE_TOLERANCE:
            raise ExogaitError(
                f"{own_imu} turned {own_share:.2f} times as far as the encoder says; check"
                " `transmission_ratio`, `position_range_rad`, and that the IMU is on this leg"
            )
        return own_imu

    def _find_sign(self, entry: Side, side: Side, imu: str, nudge: Move) -> int:
        """An IMU is strapped on at any angle, so a hand must show it which way is flexion."""
        self._ask("Press Enter when the leg hangs still.")
        words = f"Now {_FLEXING[self._rig.joint]} on the {side} by hand, by about 30°, and let go."
        flexion = self._bench.await_hand(entry, lambda: self._say(words))
        sign = 1 if flexion.angle_rad > 0 else -1
        if imu and sign * nudge.angle_rad * float(nudge.turns[imu] @ flexion.turns[imu]) <= 0:
            raise ExogaitError(f"{imu} and the encoder disagree on the direction; is the IMU loose?")
        return sign

    def _measure_gain(self, entry: Side, sign: int) -> float:
        self._ask("Press Enter, and the motor lifts the empty leg.")
        empty = self._bench.stiffness(entry, sign)
        if not self._confirm(f"Did the motor {_FLEXING[self._rig.joint]}?"):
            raise ExogaitError("its sign is in doubt; start again")
        self._say("Fix a weight to the leg, straight below the joint's axis: about 1 kg at 0.3 m.")
        while True:
            mass_kg = self._number("Its mass in kg?", 0.05, 20.0)
            expected = self._bench.stiffness_of(
                mass_kg, self._number("Its distance from the axis in m?", 0.05, 1.5)
            )
            if expected >= _LEAST_WEIGHT_NM_RAD:
                break
            self._say("That is too light to measure by; take a heavier one.")
        self._ask("Press Enter, and the motor lifts the weight.")
        needed = self._bench.stiffness(entry, sign) - empty
        if not 0.5 <= needed / expected <= 2.0:
            raise ExogaitError(
                f"the weight took {needed / expected:.2f} times the command that it should; check the weight,"
                " then `torque_range_nm`, `torque_constant_nm_a` and `transmission_ratio`"
            )
        gain = round(expected / needed, 2)
        if not self._confirm(f"The motor gives {gain:.2f} N·m for each that it is asked. Accept that?"):
            raise ExogaitError("its torque is not confirmed; check the weight and the rig, and start again")
        return gain

    def _lines(self, found: dict[Side, _MotorResult]) -> str:
        lines, signs = ["motors:"], {}
        for entry, (side, sign, gain, _) in sorted(found.items(), key=lambda pair: pair[1].side):
            keys = self._rig.motors[entry].model_dump(mode="json", exclude_unset=True) | {"torque_gain": gain}
            lines.append(f"  {side}: {_on_one_line(keys)}")
            signs[side] = sign
        return "\n".join([*lines, f"motor_signs: {_on_one_line(signs)}"])

    def _confirm(self, question: str) -> bool:
        return self._choose(question, "yes", "no") == "yes"

    def _choose(self, question: str, *choices: str) -> str:
        while True:
            answer = self._ask(f"{question} [{'/'.join(choices)}]").strip().lower()
            for choice in choices:
                if answer in (choice, choice[0]):
                    return choice

    def _number(self, question: str, least: float, most: float) -> float:
        while True:
            try:
                number = float(self._ask(question).replace(",", "."))
            except ValueError:
                number = nan
            if least <= number <= most:
                return number
            self._say(f"Give a number from {least:g} to {most:g}.")


def _on_one_line(keys: object) -> str:
    return yaml.safe_dump(keys, default_flow_style=True, sort_keys=False, width=1000).strip()
