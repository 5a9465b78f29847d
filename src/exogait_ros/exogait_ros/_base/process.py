"""The life of a node's process."""

import ctypes
import gc
import inspect
import os
import signal
import struct
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from threading import Thread
from typing import NoReturn

import rclpy
from rclpy.signals import SignalHandlerOptions
from rclpy.subscription import Subscription
from rclpy.utilities import try_shutdown

from exogait._core import ExogaitError
from exogait_ros._base import priority
from exogait_ros._base.discovery import refuse_an_old_ros, set_up_discovery
from exogait_ros._base.ending import ENDING_SIGNALS, LAUNCHER, REFUSED
from exogait_ros._base.node import Node
from exogait_ros._base.parameters import refuse_misspelt

#: The console handles these, so they too come down the pipe.
_OF_THE_TERMINAL = (signal.SIGWINCH, signal.SIGTTIN, signal.SIGTTOU)
#: Fast DDS can spin for ever on leaving the graph, if it hears of another's leaving at that moment.
_EXIT_TIMEOUT_S = 3
_SIGEV_THREAD = 2
_SIGEVENT_SIZE = 64


def run(make_node: Callable[[], Node]) -> NoReturn:
    """Run a node until a signal or `node.loop.stop()`. An `ExogaitError` ends it with one line."""
    signals, node, status = _catch_signals(), None, 1
    try:
        _init()
        node = make_node()
        Thread(target=_stop_on_signal, args=(signals, node), daemon=True).start()
        _warm_up()
        try:
            refuse_misspelt(node)
            _take_priority(node)
            node.spin()
        finally:
            node.close()
        status = 0
    except ExogaitError as error:
        print(f"{Path(sys.argv[0]).name}: {error}", file=sys.stderr)
        status = REFUSED
    except Exception:
        traceback.print_exc()  # before the leaving, which may be cut short
    finally:
        for number in ENDING_SIGNALS:  # Ctrl-C can come twice: from the terminal and from the launcher
            signal.signal(number, signal.SIG_IGN)
        _exit_within(_EXIT_TIMEOUT_S, status)
        if node:
            node.destroy_node()
        try_shutdown()
    sys.exit(status)


def _init() -> None:
    refuse_an_old_ros(hasattr(Subscription, "get_publisher_count"))
    set_up_discovery()
    try:
        # rclpy's own handlers would shut the context down before `close` could send a last zero.
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise ExogaitError(str(error).partition(", at ")[0]) from error


def _warm_up() -> None:
    """Each of these would otherwise hold up a sample for tens of milliseconds."""
    inspect.stack()  # rclpy's first log line has `inspect` index every module
    gc.freeze()  # a full collection walks every imported object


def _take_priority(node: Node) -> None:
    """Only now, so that its start holds up no other node. A launcher has told of a refusal already."""
    if wanted := priority.stated():
        priority.take(wanted)
        if LAUNCHER not in os.environ and (refusal := priority.refusal(wanted)):
            node.get_logger().warning(refusal)


def _catch_signals() -> int:
    """A pipe that gets a byte for each signal. Python's handlers do not run while the loop waits."""
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    signal.set_wakeup_fd(writing)
    for number in ENDING_SIGNALS:
        signal.signal(number, lambda *_: None)
    return reading


def _stop_on_signal(signals: int, node: Node) -> None:
    while os.read(signals, 1)[0] in _OF_THE_TERMINAL:
        pass
    node.loop.stop()


def _exit_within(seconds: int, status: int) -> None:
    """Have the C library call `_exit` then: a call that hangs with the GIL stops every Python thread."""
    with suppress(OSError):
        sys.stdout.flush()
    if sys.platform == "linux":
        timers, timer = ctypes.CDLL("librt.so.1"), ctypes.c_void_p()
        function = ctypes.cast(ctypes.CDLL(None)["_exit"], ctypes.c_void_p).value
        event = struct.pack("liiP", status, 0, _SIGEV_THREAD, function).ljust(_SIGEVENT_SIZE, b"\0")
        if timers.timer_create(time.CLOCK_MONOTONIC, event, ctypes.byref(timer)) == 0:
            timers.timer_settime(timer, 0, struct.pack("4l", 0, 0, seconds, 0), None)
