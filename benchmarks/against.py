"""Time this checkout against another, in turns, so that a change in the machine's speed reaches both.

Each needs its `make setup`. The figures are medians over the rounds.
"""

import json
import os
import subprocess
import sys
from argparse import ArgumentParser
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from analysis import sensor_bag

from exogait._edges.recordings.tables.write import write_table
from exogait._lab.bench.measures import steady_walk

#: Seconds of four IMUs, by their rate.
_WALKS = {100: 600, 1000: 60}
_GRAPH_CPU = "Graph CPU in all"


def exogait(checkout: Path, *words: object) -> float:
    """The seconds that the command takes, in an environment that is that checkout's alone."""
    environment = {name: os.environ[name] for name in ("PATH", "HOME")}
    command = ["bash", "-c", 'source env.sh && exogait "$@"', "exogait", *map(str, words)]
    start = perf_counter()
    result = subprocess.run(
        command, cwd=checkout, env=environment, capture_output=True, text=True, check=False
    )
    if result.returncode:
        sys.exit(f"{checkout}: {result.stderr}")
    return perf_counter() - start


def measure(checkout: Path, part: str, folder: Path) -> float:
    if part == "report":
        return exogait(checkout, "report", sensor_bag(folder, 10, 100), "-o", folder / "out.html")
    if part != "graph":
        return exogait(checkout, "run", folder / f"{part}.parquet", "-o", folder / "out.parquet")
    exogait(checkout, "bench", "graph", "--seconds", 10, "-o", folder / "out.json")
    figures = json.loads((folder / "out.json").read_text())["figures"]
    return next(one["value"] for one in figures if one["name"] == _GRAPH_CPU)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    parts = [*(f"run-{rate_hz}" for rate_hz in _WALKS), "report", "graph"]
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    given = parser.parse_args()
    checkouts = given.other.resolve(), Path(__file__).resolve().parents[1]
    with TemporaryDirectory() as name:
        folder = Path(name)
        for rate_hz, seconds in _WALKS.items():
            write_table(folder / f"run-{rate_hz}.parquet", [steady_walk(seconds, rate_hz).columns()])
        for part in given.parts:
            rounds = [[measure(one, part, folder) for one in checkouts] for _ in range(given.rounds)]
            other, this = (round(median(values), 2) for values in zip(*rounds, strict=True))
            ratios = [round(theirs / ours, 2) for theirs, ours in rounds]
            unit = "% of a core" if part == "graph" else "s"
            print(json.dumps({"part": part, "unit": unit, "other": other, "this": this, "ratios": ratios}))


if __name__ == "__main__":
    main()
