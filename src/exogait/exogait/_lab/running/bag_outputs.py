"""What the graph estimated and commanded, as a bag from `record:=` holds it."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from math import nan
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exogait._chain.features.stride_meter import LONGEST_STRIDE_S
from exogait._core.signals import JOINTS, MODES, SIDES, TIME_SLACK_S, Floats
from exogait._edges.recordings.bags.bag import Bag, open_bag
from exogait._edges.recordings.base.limits import CHUNK_ROWS
from exogait._lab.running.column_store import ColumnStore
from exogait._lab.running.results import STRIDE_COLUMNS, Event, Run, both
from exogait._lab.running.session import Session, graph_topics

_PHASE = "phase"
_DESIRED = "torque/desired"
_TORQUE = "torque"
_MOTORS = "motors"
#: An output stands for the samples that follow it for this long, when the graph skipped them.
_HOLD_S = 0.1


class _Topic(NamedTuple):
    columns: Sequence[str]
    #: A message's cell for each column.
    read: Callable[[Any], Sequence[str | float]]
    hold_s: float = _HOLD_S


def _topics(joint: str, everything: bool) -> dict[str, _Topic]:
    """`joint` is the assisted one. Without `everything`, only what strides and reports are made from."""
    joints = both(joint)
    places = [JOINTS.index(name) for name in joints if name in JOINTS]

    def phase(one: Any) -> list[str | float]:
        left, right = one.left, one.right
        velocities = [one.context.joint_velocity[i] for i in places] or [nan, nan]
        cells = [one.mode, left.phase, right.phase, *velocities]
        more = (left.ahead, right.ahead, left.rate, right.rate, left.confidence, right.confidence)
        return [*cells, *more] if everything else cells

    more = (*both("phase_ahead"), *both("phase_rate"), *both("confidence")) if everything else ()
    topics = {
        _PHASE: _Topic(("mode", *both("phase"), *both("joint_velocity"), *more), phase),
        _TORQUE: _Topic(
            (*both("torque"), "fault", "warning"),
            lambda one: (one.left, one.right, " ".join(one.faults), " ".join(one.warnings)),
        ),
        **{
            f"stride/{side}": _Topic(
                [f"{name}_{side}" for name in STRIDE_COLUMNS],
                lambda one: (one.length, one.speed, one.rise),
                LONGEST_STRIDE_S,
            )
            for side in SIDES
        },
        _MOTORS: _Topic(both("measured_torque"), lambda one: (one.torque_left, one.torque_right)),
        "joint_states": _Topic([f"{name}_angle" for name in joints], lambda one: _positions(one, joints)),
    }
    if everything:
        topics["mode"] = _Topic(
            ("mode", "slope", *(f"probability_{mode}" for mode in MODES)),
            lambda one: (one.mode, one.slope, *one.probabilities),
        )
        topics["joint_states_ahead"] = _Topic(
            [f"{name}_angle_ahead" for name in JOINTS], lambda one: _positions(one, JOINTS)
        )
    return topics


def _positions(message: Any, joints: Sequence[str]) -> list[float]:
    found = dict(zip(message.name, message.position, strict=False))
    return [found.get(name, nan) for name in joints]


class Recorded:
    """A bag's outputs and the operator's session, read in one pass. It may hold neither."""

    def __init__(self, path: Path, everything: bool = False) -> None:
        self._session = Session()
        self._estimator = self._origin = ""
        with open_bag(path) as bag:
            self.provenance = bag.provenance
            names = graph_topics(bag)
            desired = (one for *_, one in bag.messages([t for t, name in names.items() if name == _DESIRED]))
            self.joint: str = next((one.joint for one in desired), "")
            #: Whether the graph's outputs are there.
            self.has_run = {_PHASE, _TORQUE} <= {*names.values()}
            self._topics = _topics(self.joint, everything) if self.has_run else {}
            self._columns = self._read(bag, np.float64 if everything else np.float32)

    def _read(self, bag: Bag, precision: type) -> dict[str, dict[str, NDArray[Any]]]:
        stores: dict[str, ColumnStore] = defaultdict(lambda: ColumnStore(precision))
        pending: dict[str, list[Sequence[str | float]]] = defaultdict(list)

        def store(name: str) -> None:
            cells = zip(*pending.pop(name), strict=True)
            stores[name].add(dict(zip(("time", *self._topics[name].columns), cells, strict=True)))

        for name, stamp_s, message in self._session.read(bag, self._topics):
            if name == _PHASE:
                self._estimator, self._origin = message.estimator, message.origin
            # The drives report by the system's clock, which need not be the samples'.
            at = self._session.latest_s if name == _MOTORS else stamp_s
            pending[name].append((at, *self._topics[name].read(message)))
            if len(pending[name]) == CHUNK_ROWS:
                store(name)
        for name in list(pending):
            store(name)
        return {name: stores[name].take() for name in self._topics if name in stores}

    @property
    def time(self) -> Floats:
        """The stamps of the samples that the graph estimated from, each once and in their order."""
        stamps = self._columns[_PHASE]["time"]
        return stamps[np.sort(np.unique(stamps, return_index=True)[1])]

    def events(self, time: Floats) -> list[Event]:
        return self._session.events(time)

    def take_run(self, time: Floats) -> Run:
        """The outputs at each of these times. Their own columns are given up, to keep the memory small."""
        columns = {}
        for name in list(self._columns):
            own = self._columns.pop(name)
            stamps, firsts = np.unique(own.pop("time"), return_index=True)
            before = np.searchsorted(stamps, time + TIME_SLACK_S) - 1
            rows, unknown = (
                firsts[before],
                (before < 0) | ~(time - stamps[before] < self._topics[name].hold_s),
            )
            for column in list(own):
                cells = own.pop(column)[rows]
                cells[unknown] = "" if cells.dtype == object else nan
                if "_angle" not in column or not np.isnan(cells).all():
                    columns[column] = cells
        return Run(self._estimator, self._origin, columns)
