"""Opening a recording."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

from exogait._recordings.recording import Recording
from exogait._signals import CHANNELS, SLOTS, channel_names


def read_recording(path: Path) -> Recording:
    table = pq.read_table(path)
    names = set(table.column_names)
    sensors = frozenset(
        {sensor for sensor, slot in SLOTS.items() if CHANNELS[slot.start] in names}
        | {name for name in names if name.startswith("emg_")}
    )
    values = np.full((len(table), len(channel_names(sensors))), np.nan)
    for i, name in enumerate(channel_names(sensors)):
        if name in names:
            values[:, i] = table[name].to_numpy()
    truth = {
        name: table[name].fill_null("").to_numpy().astype(str)
        if name == "true_mode"
        else table[name].to_numpy().astype(float)
        for name in names
        if name.startswith("true_")
    }
    return Recording(sensors, table["time"].to_numpy(), values, truth)


def read_chunks(path: Path) -> Iterator[Recording]:
    """The recording in consecutive pieces."""
    yield read_recording(path)
