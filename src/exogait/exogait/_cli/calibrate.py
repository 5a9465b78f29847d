"""`exogait calibrate`."""

from pathlib import Path

import click
import numpy as np

from exogait._chain.calibration.frames import Calibration
from exogait._chain.calibration.level_walk import find_level_walk, hip_angles
from exogait._chain.calibration.solve import GOOD_QUALITY, LEAST_WALK_S
from exogait._cli.options import PATH
from exogait._core.files import whole_output
from exogait._core.signals import HIPS
from exogait._edges.recordings.read import read_recording
from exogait._lab.calibrating.flexion import calibrate_flexion
from exogait._lab.calibrating.walking import WALK_S
from exogait._lab.inspection.calibration import calibrate_checked

_FAIR_QUALITY = 0.5


@click.command("calibrate")
@click.argument("recording", type=PATH)
@click.option("-o", "--output", type=PATH, required=True, help="The calibration file.")
@click.option(
    "--method",
    type=click.Choice(["walking", "flexion"]),
    default="walking",
    show_default=True,
    help="flexion: stand still, then raise each thigh forward and bend each knee back, a few times each.",
)
@click.option(
    "--seconds",
    type=click.FloatRange(LEAST_WALK_S, 600),
    default=WALK_S,
    show_default=True,
    help="How much walking to use.",
)
def command(recording: Path, output: Path, method: str, seconds: float) -> None:
    """Find how each IMU is strapped on, and how the wearer walks on level ground.

    RECORDING holds about ten seconds of walking, on level ground.
    """
    with whole_output(output, [recording]) as draft:
        samples = read_recording(recording)
        calibration = (
            calibrate_flexion(samples) if method == "flexion" else calibrate_checked(samples, seconds)
        )
        calibration.save(draft)
    click.echo(_summary(calibration))


def _summary(calibration: Calibration) -> str:
    lines = [f"Calibrated on {calibration.seconds:.1f} s of {calibration.method}."]
    for segment, mounting in calibration.segments.items():
        quality = mounting.quality
        word = (
            "good" if quality >= GOOD_QUALITY else "fair" if quality >= _FAIR_QUALITY else "poor: try again"
        )
        lines.append(f"  {segment:<12} quality {quality:.2f} ({word})")
    if walk := find_level_walk(hip_angles(calibration.walk_values(of_hips=True))):
        for hip, centre, swing in zip(
            HIPS, np.degrees(walk.centre_rad), np.degrees(walk.swing_rad), strict=True
        ):
            lines.append(
                f"  {hip:<12} level walk about {centre:.0f}°, with a standard deviation of {swing:.0f}°"
            )
    return "\n".join([*lines, *(f"Note: {note}" for note in calibration.notes)])
