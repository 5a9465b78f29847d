"""The live picture as plain shapes, in metres: x ahead, y to the left and z up."""

from collections.abc import Iterator, Sequence
from math import cos, isfinite, sin, tau
from typing import Literal, NamedTuple

from exogait._chain.safety.supervisor import Command
from exogait._core.signals import SIDES, LegPhase, PhaseEstimate, clamp
from exogait._lab.report.pose import LegPose

Point = tuple[float, float, float]
Colour = tuple[float, float, float, float]

_SIDE_COLOURS = {"left": (0.0, 0.45, 0.70), "right": (0.84, 0.37, 0.0)}
_INK: Colour = (0.15, 0.15, 0.15, 1.0)
_ALARM: Colour = (0.8, 0.0, 0.0, 1.0)
_PALE = 0.35
_THIGH_M = 0.44
_SHANK_M = 0.44
_FOOT_M = 0.17
_TRUNK_M = 0.52
_DIAL_M = 0.2
_ARROW_M_PER_NM = 0.07
_LONGEST_ARROW_M = 0.6
_MOST_FAULTS = 4


class Shape(NamedTuple):
    #: The same in every frame. A shape without points is hidden.
    name: str
    kind: Literal["line", "arrow", "ball", "text"]
    points: Sequence[Point]
    colour: Colour
    #: A line's or an arrow's thickness, a ball's diameter or a letter's height.
    size_m: float
    text: str = ""


def scene(legs: Sequence[LegPose], phase: PhaseEstimate, command: Command | None, joint: str) -> list[Shape]:
    """`command` is None while the supervisor is not heard."""
    hip_z = 0.02 + max(_THIGH_M * cos(leg.thigh.angle) + _SHANK_M * cos(leg.shank.angle) for leg in legs)
    shapes = [
        Shape("trunk", "line", [(0.0, 0.0, hip_z), (0.0, 0.0, hip_z + _TRUNK_M)], _INK, 0.04),
        Shape("head", "ball", [(0.0, 0.0, hip_z + _TRUNK_M + 0.1)], _INK, 0.18),
    ]
    for i, side in enumerate(SIDES):
        torque_nm = command.torque_nm[i] if command else 0.0
        shapes += _leg(side, legs[i], hip_z, torque_nm, joint)
        shapes += _dial(side, phase.legs[i], torque_nm)
    headline = f"{phase.mode.replace('_', ' ') or 'no mode'}, {command.state}" if command else "no data"
    faults = command.faults if command else ()
    listed = "\n".join(faults[:_MOST_FAULTS]) + ("\n..." if len(faults) > _MOST_FAULTS else "")
    return [
        *shapes,
        Shape("mode", "text", [(0.0, 0.0, 1.78)], _INK if command else _ALARM, 0.1, headline),
        Shape(
            "faults",
            "text",
            [(0.0, 0.0, 1.92 + 0.04 * listed.count("\n"))] * bool(faults),
            _ALARM,
            0.07,
            listed,
        ),
    ]


def _along(start: Point, angle: float, length_m: float) -> Point:
    """Angles count from straight down, toward the front."""
    return start[0] + length_m * sin(angle), start[1], start[2] - length_m * cos(angle)


def _leg(side: str, pose: LegPose, hip_z: float, torque_nm: float, joint: str) -> Iterator[Shape]:
    colour = _SIDE_COLOURS[side]
    hip = (0.0, 0.09 if side == "left" else -0.09, hip_z)
    knee = _along(hip, pose.thigh.angle, _THIGH_M)
    ankle = _along(knee, pose.shank.angle, _SHANK_M)
    foot_angle = pose.shank.angle + tau / 4
    toe = _along(ankle, foot_angle, _FOOT_M)
    toe = (toe[0], toe[1], max(toe[2], 0.0))
    yield Shape(f"thigh_{side}", "line", [hip, knee], (*colour, 1.0 if pose.thigh.measured else _PALE), 0.04)
    yield Shape(
        f"shank_{side}", "line", [knee, ankle, toe], (*colour, 1.0 if pose.shank.measured else _PALE), 0.04
    )
    # The push on the segment beyond the joint. A knee flexes backward, and the others forward.
    start, angle = {
        "knee": (_along(knee, pose.shank.angle, 0.6 * _SHANK_M), pose.shank.angle - tau / 4),
        "ankle": (toe, foot_angle + tau / 4),
    }.get(joint, (_along(hip, pose.thigh.angle, 0.6 * _THIGH_M), pose.thigh.angle + tau / 4))
    length_m = clamp(_ARROW_M_PER_NM * torque_nm, -_LONGEST_ARROW_M, _LONGEST_ARROW_M)
    points = [start, _along(start, angle, length_m)] if abs(length_m) > 0.02 else []
    yield Shape(f"torque_{side}", "arrow", points, (*colour, 1.0), min(0.022, abs(length_m) / 4))


def _dial(side: str, leg: LegPhase, torque_nm: float) -> Iterator[Shape]:
    """The hand points up at phase 0 and turns clockwise, as seen from the wearer's right."""
    colour = _SIDE_COLOURS[side]
    centre = (-0.85 if side == "left" else 0.85, 0.0, 1.3)
    rim = [_along(centre, tau * (0.5 - i / 24), _DIAL_M) for i in range(25)]
    yield Shape(f"dial_{side}", "line", [_along(centre, tau / 2, 1.2 * _DIAL_M), *rim], (*colour, 1.0), 0.01)
    known = isfinite(leg.phase)
    hand = [centre, _along(centre, tau * (0.5 - leg.phase), _DIAL_M)] if known else []
    yield Shape(f"phase_{side}", "arrow", hand, (*colour, 1.0 if leg.confidence >= 0.5 else _PALE), 0.016)
    reading = f"{side}\n{f'{100 * leg.phase:.0f} %' if known else 'no phase'}\n{torque_nm:+.1f} Nm"
    yield Shape(f"reading_{side}", "text", [(centre[0], 0.0, 0.92)], (*colour, 1.0), 0.075, reading)
