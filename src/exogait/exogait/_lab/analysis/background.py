"""Work in other processes: one stream that is read ahead, or many tasks at once."""

import gc
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import suppress
from multiprocessing.process import BaseProcess
from socket import socket, socketpair
from typing import Any, TypeVar

from exogait._core.errors import ExogaitError

TaskT = TypeVar("TaskT")
ResultT = TypeVar("ResultT")

_DIED = "a worker process died, perhaps for want of memory"
#: For each worker, so that one long task does not leave the others idle.
_TASKS_AHEAD = 4


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_background(produce: Callable[..., Iterable[ResultT]], *arguments: Any) -> Iterator[ResultT]:
    """The items of `produce(*arguments)`, each made on another core while the one before is used."""
    if cores() < 2:
        return iter(produce(*arguments))
    context: Any = multiprocessing.get_context(_start_method())
    ours, theirs = socketpair()
    process = context.Process(target=_send_all, args=(theirs, ours, produce, arguments), daemon=True)
    process.start()
    theirs.close()
    return _receive_all(ours, process)


def _start_method() -> str:
    """A fork starts at once and shares the imported modules, but is safe only on Linux, with one thread."""
    return "fork" if sys.platform == "linux" and threading.active_count() == 1 else "spawn"


def _receive_all(link: socket, process: BaseProcess) -> Iterator[Any]:
    """Items are unpickled as they stream in, which spares a copy of each."""
    try:
        with link, link.makefile("rb") as stream:  # closing it ends the process at its next item
            while (item := pickle.load(stream)) is not None:
                if isinstance(item, Exception):
                    raise item
                yield item
    except (EOFError, pickle.UnpicklingError) as error:
        raise ExogaitError(_DIED) from error
    finally:
        process.join()


def _send_all(
    link: socket, other_end: socket, produce: Callable[..., Iterable[Any]], arguments: tuple[Any, ...]
) -> None:
    other_end.close()  # so that the link breaks when the reader has gone
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(ConnectionError), link, link.makefile("wb") as stream:

        def send(item: object) -> None:
            pickle.dump(item, stream, pickle.HIGHEST_PROTOCOL)
            stream.flush()

        try:
            for item in produce(*arguments):
                send(item)
            send(None)
        except (ExogaitError, OSError) as error:
            send(error)


def in_order(function: Callable[[TaskT], ResultT], tasks: Sequence[TaskT], jobs: int) -> Iterator[ResultT]:
    """Each task's result. Only a few are held at a time, however many tasks there are."""
    jobs = min(jobs, len(tasks))
    if jobs < 2:
        yield from map(function, tasks)
        return
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_worker, gc.get_threshold())
    try:
        ahead = _TASKS_AHEAD * jobs
        futures = deque(pool.submit(function, task) for task in tasks[:ahead])
        for i in range(len(tasks)):
            result = futures.popleft().result()
            futures.extend(pool.submit(function, task) for task in tasks[ahead + i : ahead + i + 1])
            yield result
    except BrokenExecutor as error:
        raise ExogaitError(f"{_DIED}; run again with fewer --jobs") from error
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker(*gc_thresholds: int) -> None:
    gc.set_threshold(*gc_thresholds)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it at once, and without a traceback
