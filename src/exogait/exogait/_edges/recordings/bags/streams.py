"""Which of a bag's topics carry which sensors, and the readings in their messages."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import islice
from math import nan
from typing import Any

from exogait._core.errors import ExogaitError
from exogait._core.rig import Encoder, Imu, Rig
from exogait._core.signals import JOINTS, PLACEMENTS, SIDES
from exogait._core.text import nearest, quoted
from exogait._edges.recordings.bags import messages
from exogait._edges.recordings.bags.bag import Bag
from exogait._edges.recordings.bags.imu import ImuMessage
from exogait._edges.recordings.base.recording import free_placements
from exogait._edges.recordings.exports.labels import placement_in, site_rank
from exogait._edges.recordings.tables.native import column_name

#: A sensor's reading in a message, in SI units; None when the message has none.
Decoder = Callable[[Any], Sequence[float] | None]

#: Several publishers may share a JointState topic, each with its own joints.
_MESSAGES_TO_LIST_JOINTS = 100


class Streams:
    def __init__(
        self, bag: Bag, rig: Rig | None, placements: Sequence[str] = (), anywhere: bool = False
    ) -> None:
        """`placements` are those of the Imu topics in order. With `anywhere`, any Imu topic gets one."""
        self._bag = bag
        #: By topic, then by sensor.
        self.decoders: dict[str, dict[str, Decoder]] = defaultdict(dict)
        self.stand_ins: dict[str, str] = {}
        imus = dict(rig.imus) if rig else self._imus_by_name(placements, anywhere)
        for placement, imu in imus.items():
            self._add_imu(placement, imu)
        ours = dict.fromkeys(rig.motor_joints().values() if rig else JOINTS, Encoder())
        for joint, encoder in [*ours.items(), *(rig.encoders.items() if rig else ())]:
            self._add_encoder(joint, encoder)
        for side in rig.footswitches if rig else SIDES:
            if topic := self.own_topic(f"footswitch/{side}", messages.FOOTSWITCH):
                self.decoders[topic][f"footswitch_{side}"] = _contact
        if topic := self.own_topic("emg", messages.EMG):
            for name in self._names_in(topic, "names"):
                if name.startswith("emg_") and column_name(name) == name:
                    self.decoders[topic][name] = partial(_emg, name)
        if not self.decoders:
            raise ExogaitError(self._nothing_found())

    @property
    def sensors(self) -> frozenset[str]:
        return frozenset(sensor for decoders in self.decoders.values() for sensor in decoders)

    def spare_imus(self) -> list[str]:
        """The Imu topics that are not read."""
        return [topic for topic in self._of_type(messages.IMU) if topic not in self.decoders]

    def own_topic(self, name: str, type_name: str) -> str | None:
        """exogait's topic of that name, in its own namespace or else in one other."""
        found = [topic for topic in self._of_type(type_name) if f"/{topic}".endswith(f"/{name}")]
        if f"{messages.NAMESPACE}/{name}" in found:
            return f"{messages.NAMESPACE}/{name}"
        return found[0] if len(found) == 1 else None

    def _of_type(self, type_name: str) -> list[str]:
        return sorted(topic for topic, kind in self._bag.topics.items() if kind == type_name)

    def _imus_by_name(self, placements: Sequence[str], anywhere: bool) -> dict[Any, Imu]:
        topics = self._of_type(messages.IMU)
        if placements:
            if len(set(placements)) != len(topics):
                raise ExogaitError(
                    f"{self._bag.path} has the Imu topics {_listed(topics)}; give a --placement for each in "
                    "turn, or pick some in a --rig file"
                )
            chosen = dict(zip(dict.fromkeys(placements), topics, strict=True))
        else:
            chosen = {}
            for placement in PLACEMENTS:
                named = [topic for topic in topics if placement_in(topic) == placement]
                named = [one for one in named if site_rank(one) == min(map(site_rank, named))]
                if topic := self.own_topic(f"imu/{placement}", messages.IMU) or (
                    len(named) == 1 and named[0]
                ):
                    chosen[placement] = topic
        if anywhere:
            unplaced = [topic for topic in topics if topic not in chosen.values()]
            self.stand_ins = dict(zip(free_placements(chosen), unplaced, strict=False))
        return {
            placement: Imu.model_construct(topic=topic)
            for placement, topic in (chosen | self.stand_ins).items()
        }

    def _rig_topic(self, wanted: str | None, type_name: str, own: str | None) -> str | None:
        """The rig's topic. A bag from `record:=` has exogait's own in its place, already in SI units."""
        topics = self._of_type(type_name)
        found = next((topic for topic in topics if wanted in (topic, f"/{topic}")), None)
        if wanted and not (found or own):
            hint = nearest(wanted, topics) if topics else "it has none of that type"
            raise ExogaitError(f"{self._bag.path} has no {type_name} messages on the rig's {wanted}; {hint}")
        return found

    def _add_imu(self, placement: str, imu: Imu) -> None:
        own = self.own_topic(f"imu/{placement}", messages.IMU)
        if topic := self._rig_topic(imu.topic, messages.IMU, own):
            self.decoders[topic][placement] = partial(_imu, imu.acc_scale, imu.gyro_scale)
        elif own:
            self.decoders[own][placement] = partial(_imu, 1.0, 1.0)

    def _add_encoder(self, joint: str, encoder: Encoder) -> None:
        own = self.own_topic("joint_states", messages.JOINT_STATE)
        own = own if own and joint in self._names_in(own, "name") else None
        if topic := self._rig_topic(encoder.topic, messages.JOINT_STATE, own):
            name, names = encoder.name or joint, self._names_in(topic, "name")
            if name not in names:
                raise ExogaitError(
                    f"{self._bag.path}: {topic} has no joint {quoted(name)}; {nearest(name, names)}"
                )
            self.decoders[topic][joint] = partial(_joint, name, encoder.zero, encoder.scale)
        elif own:
            self.decoders[own][joint] = partial(_joint, joint, 0.0, 1.0)

    def _names_in(self, topic: str, field: str) -> set[str]:
        first = islice(self._bag.messages([topic]), _MESSAGES_TO_LIST_JOINTS)
        return {name for _, _, message in first for name in getattr(message, field)}

    def _nothing_found(self) -> str:
        if not self._bag.topics:
            return f"{self._bag.path} holds no message"
        if usable := [*self._of_type(messages.IMU), *self._of_type(messages.JOINT_STATE)]:
            return (
                f"{self._bag.path}: the placement of {_listed(usable)} is not known; "
                "map the topics in a --rig file, or give `exogait convert` a --placement"
            )
        return f"{self._bag.path} has no Imu or JointState messages, only {_listed(self._bag.topics)}"


def _listed(topics: Iterable[str]) -> str:
    return ", ".join(map(quoted, islice(topics, 12))) or "(none)"


def _imu(acc_scale: float, gyro_scale: float, message: ImuMessage) -> Sequence[float]:
    (ax, ay, az), (gx, gy, gz), a, g = message.acc, message.gyro, acc_scale, gyro_scale
    return ax * a, ay * a, az * a, gx * g, gy * g, gz * g


def _joint(name: str, zero: float, scale: float, message: Any) -> Sequence[float] | None:
    if name not in message.name:
        return None
    angle, velocity = (
        array[message.name.index(name)] if len(array) == len(message.name) else nan
        for array in (message.position, message.velocity)
    )
    return (angle - zero) * scale, velocity * scale


def _contact(message: Any) -> Sequence[float]:
    return (nan if message.unreadable else float(message.pressed),)


def _emg(name: str, message: Any) -> Sequence[float] | None:
    found = dict(zip(message.names, message.values, strict=False))
    return (found[name],) if name in found else None
