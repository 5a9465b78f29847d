"""Fitting the start of `ekf`'s gait model: `python -m exogait._lab.fitting.ekf_prior ramp-strides.parquet`.

The table holds the pitch of thigh and shank over mean strides, at slopes of up to 10° and at several speeds.
"""

import json
import sys
from pathlib import Path

import numpy as np

from exogait._ekf.gait_model import PRIOR_FILE, SEGMENTS, fourier_basis, reach, terms
from exogait._lab.fitting.ramp_model import read_ramp_model


def fit_prior(table: Path) -> dict[str, object]:
    model = read_ramp_model(table)
    phase, slope_rad, speed_m_s = model["phase"], model["slope_rad"], model["speed_m_s"]
    pitches = np.column_stack([model[f"{name}_pitch"] for name in SEGMENTS])
    length_m = speed_m_s * model["stride_s"]
    level = [(slope_rad == 0.0) & (speed_m_s == speed) for speed in np.unique(speed_m_s)]
    design = terms(length_m, slope_rad)[:, [0, 1, 3, 4], None] * fourier_basis(phase)[:, None, :]
    series = np.linalg.lstsq(design.reshape(len(phase), -1), pitches, rcond=None)[0].reshape(4, -1, 2)
    return {
        "length_per_reach_m": round(
            float(np.mean([length_m[rows][0] / reach(pitches[rows]) for rows in level])), 3
        ),
        "pitches": (series[[0, 1, 2, 2, 3, 3]].round(4) + 0.0).tolist(),  # stairs start as the steepest ramps
    }


if __name__ == "__main__":
    PRIOR_FILE.write_text(json.dumps(fit_prior(Path(sys.argv[1]))) + "\n")
