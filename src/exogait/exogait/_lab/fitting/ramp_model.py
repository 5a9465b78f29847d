"""The mean strides on ramps of Embry et al. 2018, from which three of the fits start."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.parquet as pq
from numpy.typing import NDArray


def read_ramp_model(table: Path) -> dict[str, NDArray[Any]]:
    """The columns of the model's rows in `ramp-strides.parquet`."""
    columns = pq.read_table(table, filters=[("source", "=", "embry-model")]).to_pydict()
    return {name: np.array(column) for name, column in columns.items()}
