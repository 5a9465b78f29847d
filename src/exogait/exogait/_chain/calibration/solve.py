"""Every IMU's mounting from one stretch of walking."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from exogait._chain.calibration.frames import Calibration, Mounting, packed
from exogait._chain.calibration.leg_frame import MEAN_ACC, SEGMENTS, LegFrame, leg_frame, shipped_templates
from exogait._chain.calibration.motion import RATE_HZ, band_pass, rhythm, unit
from exogait._chain.calibration.trunk_frame import trunk_frame
from exogait._core.signals import GRAVITY, LEG_IMUS, PLACEMENTS, SIDES, SLOTS, Floats

#: The least walking for a calibration from a recording, and for a verdict of mirrored axes.
LEAST_WALK_S = 4.5
GOOD_QUALITY = 0.65
#: For how much more walking an IMU that was left out is tried again.
RETRY_S = 30.0

_LEAST_FIT = {"thigh": 0.4, "shank": 0.4, "trunk": 0.15}
#: With this lead of forward over backward, a shank's direction is in no doubt.
_SURE_LEAD = 1.0
#: A shank with that lead may fit as badly as this, as one in a brace does.
_SURE_SHANK_FIT = 0.25
#: An IMU that scores this much better with its gyro reversed is left out.
_MAYBE_MIRRORED = 0.03
#: An IMU that scores this much better with its gyro reversed is also reported as mirrored.
_CLEARLY_MIRRORED = 0.15
#: The reversed gyro must fit at least this well, or neither reading is a walk.
_LEAST_MIRRORED_FIT = 0.52
#: An IMU that fits better than this is never taken for mirrored.
_NEVER_MIRRORED_FIT = 0.85
_LEAST_RHYTHM = 0.3
RUNNING_STRIDE_S = 0.75
#: Strides that are slower than this may be sitting down and rising.
_SLOW_STRIDE_S = 1.8
#: So may strides whose autocorrelation is under this.
_EVEN_RHYTHM = 0.5
#: Such strides are refused if a segment's angle has a larger standard deviation than this.
_SITTING_SPREAD_RAD = 0.42
#: An IMU is taken for the leg's other segment when that reading scores this much higher.
_SWAP_MARGIN = 0.3
#: The highest correlation of the two thighs' rates. It is negative in any walk.
_MOST_IN_STEP = 0.3
_SHANK_LAG_ROWS = 4
#: How much better forward must score than backward.
_CLEAR_LEAD = 0.15
#: A thigh with this lead is not checked against a shank, which would reverse it if the sides were swapped.
_OWN_LEAD = 0.25
_LEAST_SWING_RAD_S = 0.15
#: The rows of the walk that a calibration stores.
KEPT_ROWS = int(10 * RATE_HZ)
_MOST_MISSING = 0.3
_NOTABLE_OFFSET_M_S2 = 3.5

# An unambiguous solution needs wider margins, since it may give torque after only a few strides.
#: The lead of forward over backward. The IMU must have it by itself, without help from a shank.
_UNAMBIGUOUS_LEAD = {"thigh": 0.4, "shank": 0.6}
#: A leg that fits worse than this, as one in a brace does, needs a lead that is larger by the factor.
_UNAMBIGUOUS_FIT = 0.55
_POOR_FIT_FACTOR = 1.4
#: The mirror image must score this much less.
_UNAMBIGUOUS_MIRROR_MARGIN = 0.06
#: The same for a rig without a shank IMU. On a bicycle, a thigh and its mirror image score much alike.
_THIGHS_ONLY_MIRROR_MARGIN = 0.12
#: The reading as the leg's other segment may score this much more, as a thigh's does down stairs.
_UNAMBIGUOUS_SWAP_GAIN = 0.15
_UNAMBIGUOUS_RHYTHM = 0.4


class Solution(NamedTuple):
    calibration: Calibration
    #: Why the stretch does not count as walking; "" when it does.
    refusal: str
    #: Whether every leg IMU is on the segment that it is named for, in a frame that wins by a wide margin.
    unambiguous: bool = False


def solve(rows: Floats, gyro_at_rest: dict[str, Floats]) -> Solution:
    """From rows of sample values at RATE_HZ. An IMU that shows no walking is left out, with a note."""
    return next(filter(None, solve_in_steps(rows, gyro_at_rest)))


def solve_in_steps(rows: Floats, gyro_at_rest: dict[str, Floats]) -> Iterator[Solution | None]:
    """Yields None after every millisecond or two of work, and then the solution."""
    imus, notes = _usable_imus(rows)
    readings, mirror_images, mirrored = {}, {}, []
    for source in [name for name in imus if name != "trunk"]:
        motion = band_pass(imus[source])
        for segment in SEGMENTS:
            yield None
            readings[source, segment] = leg_frame(imus[source], motion, segment, shipped_templates())
        yield None
        mirror_images[source] = mirror_image = _mirror_image(imus[source], source)
        best = max((readings[source, segment] for segment in SEGMENTS), key=lambda reading: reading.score)
        gain = _gain_if_mirrored(best, mirror_image) if len(imus[source]) >= LEAST_WALK_S * RATE_HZ else 0.0
        if gain > _CLEARLY_MIRRORED:
            notes.append(
                f"{source} has mirrored (left-handed) axes or a reversed gyro, unless the walk was "
                "backwards, and is left out"
            )
            mirrored.append(source)
        elif gain > _MAYBE_MIRRORED:
            notes.append(f"{source} fits a walk no better than its mirror image does, and is left out")
        if gain > _MAYBE_MIRRORED:
            del readings[source, "thigh"], readings[source, "shank"]
    yield None
    frames = _assign_legs(readings, notes)
    unclear = _face_thighs_forward(frames, rows)
    if "trunk" in imus:
        rotation, fit = trunk_frame(imus["trunk"])
        frames["trunk"] = "trunk", LegFrame(rotation, fit, fit)

    segments: dict[Any, Mounting] = {}
    for placement, (source, found) in frames.items():
        segment = placement.partition("_")[0]
        sure = segment == "shank" and found.lead > _SURE_LEAD
        if found.fit < (_SURE_SHANK_FIT if sure else _LEAST_FIT[segment]):
            notes.append(f"{source} does not move as a walking {segment} does, and is left out")
            continue
        weights = np.hanning(len(imus[source]))  # so that the part-strides at the ends weigh nothing
        mean = weights @ imus[source] / weights.sum()
        offset = mean[:3] - MEAN_ACC.get(segment, np.array([0.0, 0.0, GRAVITY])) @ found.rotation
        if np.linalg.norm(offset) > _NOTABLE_OFFSET_M_S2:
            notes.append(f"{source} has an accelerometer offset of {np.linalg.norm(offset):.0f} m/s²")
        segments[placement] = Mounting.model_validate(
            {
                "source": source,
                "rotation": found.rotation.tolist(),
                "acc_offset": offset.tolist(),
                "gyro_bias": gyro_at_rest.get(source, mean[3:]).tolist(),
                "quality": round(min(found.fit, 1.0), 3),
            }
        )
    legs = [mounting.source for name, mounting in segments.items() if name != "trunk"]
    walk = {source: packed(rows[-KEPT_ROWS:, SLOTS[source]]) for source in legs}
    calibration = Calibration.model_validate(
        {
            "seconds": round(len(rows) / RATE_HZ, 2),
            "segments": segments,
            "notes": notes,
            "mirrored": mirrored,
            "walk": walk,
        }
    )
    refusal, strength = _refusal(rows, imus, calibration)
    if not refusal and unclear.intersection(segments):
        refusal = "it is not clear which way a thigh faces; walk on level ground"
    with_data = [name for name in LEG_IMUS if np.isfinite(rows[:, SLOTS[name]]).any()]
    as_named = bool(with_data) and all(
        name in segments and segments[name].source == name for name in with_data
    )
    unambiguous = as_named and all(_is_unambiguous(name, readings, mirror_images[name]) for name in with_data)
    yield Solution(calibration, refusal, unambiguous and not refusal and strength >= _UNAMBIGUOUS_RHYTHM)


def with_recovered_imus(calibration: Calibration, later: Solution) -> Calibration:
    """Add the IMUs that it left out but a later stretch found, since the first steps are often a shuffle."""
    found = {
        segment: mounting
        for segment, mounting in later.calibration.segments.items()
        if segment not in calibration.segments and mounting.source not in calibration.sources
    }
    if later.refusal or not found:
        return calibration
    sources = tuple(mounting.source for mounting in found.values())
    notes = [note for note in calibration.notes if not note.startswith(sources)]
    notes += [note for note in later.calibration.notes if note.startswith(sources)]
    mirrored = tuple(source for source in calibration.mirrored if source not in sources)
    changes = {"segments": calibration.segments | found, "notes": tuple(notes), "mirrored": mirrored}
    return Calibration.model_validate(dict(calibration) | changes)


def _usable_imus(rows: Floats) -> tuple[dict[str, Floats], list[str]]:
    imus, notes = {}, []
    for placement in PLACEMENTS:
        imu = rows[:, SLOTS[placement]]
        present = np.isfinite(imu).all(axis=1)
        if not present.any():
            continue
        if present.mean() < 1 - _MOST_MISSING:
            notes.append(f"{placement} has no data for {1 - present.mean():.0%} of the walk, and is left out")
        elif placement != "trunk" and np.linalg.norm(imu[present, 3:].std(axis=0)) < _LEAST_SWING_RAD_S:
            notes.append(f"{placement} hardly moves, and is left out")
        else:
            imus[placement] = imu[present]
    return imus, notes


def _mirror_image(imu: Floats, source: str) -> LegFrame:
    """In left-handed axes, the accelerometer fits a gyro that turns the other way."""
    imu = imu * np.repeat([1.0, -1.0], 3)
    return leg_frame(imu, band_pass(imu), source.partition("_")[0], shipped_templates())


def _gain_if_mirrored(best: LegFrame, mirror_image: LegFrame) -> float:
    fits_better = best.fit <= _NEVER_MIRRORED_FIT and mirror_image.fit > max(best.fit, _LEAST_MIRRORED_FIT)
    return mirror_image.score - best.score if fits_better else 0.0


def _is_unambiguous(source: str, readings: dict[tuple[str, str], LegFrame], mirror_image: LegFrame) -> bool:
    segment = source.partition("_")[0]
    found = readings[source, segment]
    least_lead = _UNAMBIGUOUS_LEAD[segment] * (1.0 if found.fit > _UNAMBIGUOUS_FIT else _POOR_FIT_FACTOR)
    mirror_margin = found.score - mirror_image.score if mirror_image.fit > _LEAST_MIRRORED_FIT else np.inf
    has_shank = any(name.startswith("shank") for name, _ in readings)
    return (
        found.lead > least_lead
        and mirror_margin > (_UNAMBIGUOUS_MIRROR_MARGIN if has_shank else _THIGHS_ONLY_MIRROR_MARGIN)
        and max(readings[source, each].score for each in SEGMENTS) - found.score < _UNAMBIGUOUS_SWAP_GAIN
    )


def _assign_legs(
    readings: dict[tuple[str, str], LegFrame], notes: list[str]
) -> dict[str, tuple[str, LegFrame]]:
    """From each IMU read as either segment: for each segment, where its IMU is published, and its frame."""
    frames = {}
    for side in SIDES:
        thigh, shank = f"thigh_{side}", f"shank_{side}"
        other = {thigh: shank, shank: thigh}
        present = [source for source in other if (source, "thigh") in readings]
        named = {source: readings[source, source.partition("_")[0]] for source in present}
        crossed = {source: readings[source, other[source].partition("_")[0]] for source in present}
        gains = {source: crossed[source].score - named[source].score for source in named}
        if len(gains) == 2 and sum(gains.values()) > _SWAP_MARGIN:
            notes.append(f"{thigh} and {shank} are swapped; this calibration swaps them back")
            frames.update({other[source]: (source, found) for source, found in crossed.items()})
            continue
        for source, gain in gains.items():
            if gain > _SWAP_MARGIN:
                notes.append(
                    f"{source} moves like {other[source]}, and is left out: check where it is strapped"
                )
            else:
                frames[source] = source, named[source]
    return frames


def _face_thighs_forward(frames: dict[str, tuple[str, LegFrame]], rows: Floats) -> set[str]:
    """Settle each doubtful thigh by a shank, and return the thighs that are still in doubt.

    Down stairs a thigh swings much the same forward as back, but a shank never does, and it follows its own
    thigh closely and the other thigh half a stride off.
    """

    def swing(placement: str) -> Floats:
        source, found = frames[placement]
        return np.nan_to_num(rows[:, SLOTS[source]][:, 3:]) @ found.rotation[1]

    unclear = set()
    for side, other in (SIDES, SIDES[::-1]):
        thigh = f"thigh_{side}"
        if thigh not in frames or frames[thigh][1].lead > _OWN_LEAD:
            continue
        source, found = frames[thigh]
        assert found.reversed is not None
        lead = found.lead
        for shank, sign in ((f"shank_{side}", 1), (f"shank_{other}", -1)):
            if shank in frames:
                together = unit(swing(thigh)[:-_SHANK_LAG_ROWS]) @ unit(swing(shank)[_SHANK_LAG_ROWS:])
                lead += sign * float(together)
                break
        if lead < 0:
            frames[thigh] = source, found.reversed
        if abs(lead) < _CLEAR_LEAD:
            unclear.add(thigh)
    return unclear


def _refusal(rows: Floats, imus: dict[str, Floats], calibration: Calibration) -> tuple[str, float]:
    """Why the stretch is no walk, if it is none, and the autocorrelation of its steadiest swing."""
    legs = calibration.legs.values()
    swings = [imus[mounting.source][:, 3:] @ np.array(mounting.rotation[1]) for mounting in legs]
    hips = (rows[:, SLOTS[f"hip_{side}"].start] for side in SIDES)
    swings += [np.diff(angle) * RATE_HZ for angle in hips if np.isfinite(angle).all()]
    if not swings:
        trunk_alone = set(imus) == set(calibration.segments) == {"trunk"}  # it has a step but no stride
        return "" if trunk_alone else "; ".join(calibration.notes) or "no IMU gives data", 0.0
    stride_s, strength = max(map(rhythm, swings), key=lambda found: found[1])
    if strength < _LEAST_RHYTHM:
        return "the movement has no steady rhythm", strength
    if stride_s < RUNNING_STRIDE_S:
        return f"a stride takes {stride_s:.2f} s, which is running", strength
    thighs = [mounting for name, mounting in calibration.segments.items() if name.startswith("thigh")]
    rates = [unit(np.nan_to_num(rows[:, SLOTS[thigh.source]][:, 3:]) @ thigh.rotation[1]) for thigh in thighs]
    if len(rates) == 2 and rates[0] @ rates[1] > _MOST_IN_STEP:
        return "the thighs swing together, as in sitting down and rising", strength
    doubtful = stride_s > _SLOW_STRIDE_S or strength < _EVEN_RHYTHM
    spreads = [np.cumsum(rate - rate.mean()).std() / RATE_HZ for rate in swings]
    if doubtful and max(spreads) > _SITTING_SPREAD_RAD:
        return "the legs move as in sitting down and rising", strength
    return "", strength
