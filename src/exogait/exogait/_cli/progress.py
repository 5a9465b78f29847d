"""The progress display of the commands that take minutes."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import MofNCompleteColumn, TaskID
from rich.progress import Progress as ProgressBars

from exogait._lab.training.recipe import Progress


class _ConsoleHandler(logging.Handler):
    def __init__(self, console: Console) -> None:
        super().__init__()
        self._console = console

    def emit(self, record: logging.LogRecord) -> None:
        self._console.out(record.getMessage(), highlight=False)


@contextmanager
def shown_progress() -> Iterator[Progress]:
    """Bars on a terminal, and elsewhere a line for each tenth. The library's notes go above them."""
    console = Console()
    bars = ProgressBars(
        *ProgressBars.get_default_columns(),
        MofNCompleteColumn(),
        console=console,
        disable=not console.is_terminal,
    )
    tasks: dict[str, TaskID] = {}
    tenths: dict[str, int] = {}

    def show(task: str, done: int, total: int) -> None:
        if task not in tasks:
            tasks[task] = bars.add_task(task)
        bars.update(tasks[task], completed=done, total=total)
        tenth = 10 * done // max(total, 1)
        if not console.is_terminal and tenths.get(task) != tenth:
            console.out(f"{task}: {done} of {total}", highlight=False)
        tenths[task] = tenth

    log, handler = logging.getLogger("exogait"), _ConsoleHandler(console)
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        with bars:
            yield show
    finally:
        log.removeHandler(handler)
