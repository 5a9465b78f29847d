"""Time and memory of `exogait report` on one bag, and of `exogait strides` on a folder of copies of it.

The bag holds the simulated walker's four IMUs. It is written into FOLDER, unless it is there already.
Memory is the most that a command's processes held together, with shared pages counted in each.
"""

import os
import resource
import shutil
import subprocess
import sys
import time
from argparse import ArgumentParser
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from exogait._core.signals import LEG_IMUS
from exogait._edges.recordings.bags.write import write_bag
from exogait._edges.recordings.base.recording import Recording
from exogait._edges.simulation.walker import simulate


def sensor_bag(folder: Path, minutes: float, rate_hz: int) -> Path:
    bag = folder / f"walk-{minutes:g}-min-{rate_hz}-hz"
    if not bag.exists():
        folder.mkdir(parents=True, exist_ok=True)
        walk = simulate(60 * minutes, rate_hz).only(frozenset(LEG_IMUS))
        write_bag(bag, Recording(walk.sensors, walk.time, walk.values))
    return bag


def resident_mb(pid: int) -> float:
    """Of a process and all below it."""
    with suppress(OSError):
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        children = [
            child
            for file in Path(f"/proc/{pid}/task").glob("*/children")
            for child in file.read_text().split()
        ]
        return pages * resource.getpagesize() / 1e6 + sum(resident_mb(int(child)) for child in children)
    return 0.0


def measure(title: str, *words: object) -> None:
    start_s, before_s, most_mb = time.monotonic(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), 0.0
    process = subprocess.Popen([sys.executable, "-m", "exogait", *map(str, words)], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        most_mb = max(most_mb, resident_mb(process.pid))
        time.sleep(0.05)
    if process.returncode:
        sys.exit(f"{title} failed")
    cpu_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before_s
    print(f"{title}: {time.monotonic() - start_s:.1f} s, {cpu_s:.1f} s of CPU, {most_mb:.0f} MB", flush=True)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--minutes", type=float, default=10.0)
    parser.add_argument("--rate", type=int, default=100, metavar="HZ")
    parser.add_argument("--bags", type=int, nargs="+", default=[], help="how many to give strides")
    given = parser.parse_args()
    bag = sensor_bag(given.folder, given.minutes, given.rate)
    measure("report", "report", bag, "-o", given.folder / "report.html")
    for count in given.bags:
        with TemporaryDirectory(dir=given.folder) as visits:
            for i in range(count):
                shutil.copytree(bag, Path(visits, f"visit-{i}"), copy_function=os.link)
            measure(f"strides on {count} bags", "strides", visits, "-o", given.folder / "strides.parquet")


if __name__ == "__main__":
    main()
