"""Axes that are not x, y and z: numbered ones, and those of an IMU that lacks some."""

from collections import defaultdict
from collections.abc import Iterable

from exogait._edges.recordings.exports.labels import Label

_NUMBERINGS = (["1", "2", "3"], ["0", "1", "2"])


def with_numbered_axes(labels: list[Label]) -> list[Label]:
    """`acc_1` to `acc_3` are x, y and z. Of several such numbers in a name, the axis changes the soonest."""
    runs: dict[tuple[object, ...], list[tuple[int, str]]] = defaultdict(list)
    for column, label in enumerate(labels):
        words = label.sensor.split() if label.meaning in ("acc", "gyro") and not label.axis else []
        for i, word in enumerate(words):
            if word.isdecimal():
                others = " ".join(words[:i] + words[i + 1 :])
                runs[others, i, label.meaning, label.rank].append((column, str(int(word))))
    triples = []
    for (sensor, *_), run in runs.items():
        numbers = [number for _, number in run]
        if any(numbers == numbering * (len(run) // 3) for numbering in _NUMBERINGS):
            triples.append((run[2][0] - run[0][0], [column for column, _ in run], str(sensor)))
    labels = list(labels)
    for _, columns, sensor in sorted(triples):
        if not any(labels[column].axis for column in columns):
            for i, column in enumerate(columns):
                labels[column] = labels[column]._replace(axis="xyz"[i % 3], sensor=sensor)
    return labels


def incomplete_imus(labels: list[Label], in_triads: Iterable[int]) -> dict[str, str]:
    """By its name, what each IMU has that lacks an axis of its accelerometer or its gyroscope."""
    whole, axes, loose = set(in_triads), defaultdict(list), []
    for column, label in enumerate(labels):
        if label.meaning in ("acc", "gyro") and label.axis:
            axes[label.sensor].append(f"{label.meaning} {label.axis}")
            if column not in whole:
                loose.append(label.sensor)
    found = {sensor: dict.fromkeys(axes[sensor]) for sensor in loose}
    return {
        sensor: f"only {len(has)} of its 6 axes ({', '.join(has)})"
        for sensor, has in found.items()
        if len(has) < 6
    }
