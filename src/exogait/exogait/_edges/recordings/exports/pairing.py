"""Which accelerometer goes with which gyroscope, where a logger writes a file for each."""

from collections import defaultdict

from exogait._edges.recordings.exports.header import Found
from exogait._edges.recordings.exports.labels import without_quantity, without_rate


def imu_numbers(found: Found) -> list[int]:
    """For each, the number of its IMU, counted from 0 in their order. The two parts of one share it.

    Parts belong together if their names and paths differ only in quantity and rate, or none else is left.
    """
    firsts = list(range(len(found)))
    lone = {i: next(iter(imu.triads)) for i, (_, imu) in enumerate(found) if len(imu.triads) == 1}
    alike = defaultdict(list)
    for i in lone:
        header, imu = found[i]
        alike[imu.name, header.path.parent, without_quantity(without_rate(header.path.stem))].append(i)
    for group in (*alike.values(), lone):
        if sorted(lone[i] for i in group) == ["acc", "gyro"]:
            first, second = group
            firsts[second] = first
            del lone[first], lone[second]
    return [sorted(set(firsts)).index(first) for first in firsts]
