"""Writes the topics of the namespace to a bag, as the bytes that arrive."""

import json
import time
from functools import partial
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from pydantic import Field
from rclpy.utilities import get_rmw_implementation_identifier
from std_msgs.msg import Float64MultiArray

from exogait._core import Config, ExogaitError
from exogait._edges import PROVENANCE_KEY, PROVENANCE_VERSION, BagWriter, jazzy_types
from exogait_ros._base import inputs, topics
from exogait_ros._base.node import Node
from exogait_ros._base.process import run

_FLUSH_S = 0.4
#: Messages are taken in batches this far apart, which takes far less of the robot's computer than one by one.
_BATCH_S = 0.05
#: After a signal it records until the supervisor and its watchdog have ended, or for this long.
_LINGER_S = 3.0
#: It then waits this long for their last zero.
_UNDER_WAY_S = 0.2

#: Subscribed to from the start, so that their first messages are not lost to discovery.
_EXPECTED: tuple[topics.Topic[Any], ...] = (
    *(*topics.IMU.values(), *topics.FOOTSWITCH.values(), topics.JOINT_STATES, topics.EMG, topics.TRUTH),
    *(topics.MODE, topics.PHASE, topics.DESIRED, topics.TORQUE, topics.MARKS, topics.SETTINGS),
    *topics.STRIDE.values(),
    *(topics.APPLIED, topics.STUDY, topics.SYNC),
)

_LAST_TO_END = ("effort_commands", topics.TORQUE.name)


class RecorderSettings(Config):
    bag: str = Field(min_length=1, description="A new folder for the bag.")
    features: bool = Field(default=False, description="Also record the feature windows, at some 14 kB each.")
    also: str = Field(default="", description="Other topics to record too, separated by spaces.")
    provenance: str = Field(default="", description="Set by the launch: what makes the bag, as JSON.")


class Recorder(Node):
    def __init__(self) -> None:
        super().__init__("recorder")
        settings = self.settings(RecorderSettings)
        self._folder = Path(settings.bag)
        self._unwanted = ("/context", "/markers", "/watchdog", *([] if settings.features else ["/features"]))
        files = Path(get_package_share_directory("exogait_msgs"), "msg").glob("*.msg")
        self._types = jazzy_types(
            {f"exogait_msgs/msg/{file.stem}": file.read_text("utf-8") for file in files}
        )
        self._also = set(map(self.resolve_topic_name, settings.also.split()))
        facts = {"format_version": PROVENANCE_VERSION, "exogait": version("exogait")}
        try:
            facts |= json.loads(settings.provenance or "{}")
        except (ValueError, TypeError) as error:
            raise ExogaitError("parameter `provenance` must be a JSON object") from error
        try:
            self._folder.mkdir(parents=True)
            self._writer: BagWriter | None = BagWriter(
                self._folder, self._types, {PROVENANCE_KEY: json.dumps(facts)}
            )
        except OSError as error:
            raise ExogaitError(f"cannot make the bag {self._folder}: {error.strerror}") from error
        self._failure = ""
        self._topics: set[str] = set()
        for topic in _EXPECTED:
            self._record(topic.name, topic.type)
        self._record("effort_commands", Float64MultiArray)
        self._record("/diagnostics", DiagnosticArray)
        self.every(_FLUSH_S, self._flush)
        self.every(0.5, self._record_new_topics)
        if "fastrtps" in get_rmw_implementation_identifier():  # Cyclone DDS dates a message when it is taken
            self.every(0.0, lambda: time.sleep(_BATCH_S))

    def _record(self, name: str, message_type: type) -> None:
        topic = self.resolve_topic_name(name)
        self._topics.add(topic)
        self.listen_raw(message_type, name, partial(self._on_message, topic, inputs.type_name(message_type)))

    def _record_new_topics(self) -> None:
        for topic, (type_name, *_) in self.get_topic_names_and_types():
            ours = topic.startswith(f"{self.get_namespace()}/") and "/_" not in topic
            wanted = topic in self._also or (ours and not topic.endswith(self._unwanted))
            if wanted and topic not in self._topics and type_name in self._types.types:
                package, _, name = type_name.split("/")
                try:
                    self._record(topic, getattr(import_module(f"{package}.msg"), name))
                except ImportError:
                    self._topics.add(topic)
                    self.get_logger().warning(f"not recording {topic}: {package} is not installed")

    def _on_message(self, topic: str, type_name: str, data: bytes) -> None:
        """It goes by the time of arrival: a player would repeat any delay of this node's as a gap."""
        try:
            if self._writer:
                self._writer.write(
                    topic, type_name, self.loop.info["received_timestamp"] or time.time_ns(), data
                )
        except OSError as error:
            self._give_up(error)

    def _flush(self) -> None:
        try:
            if self._writer:
                self._writer.flush()
        except OSError as error:
            self._give_up(error)

    def _give_up(self, error: OSError) -> None:
        """A full disk ends the recording, and not the walk."""
        self._writer, self._failure = None, f"stopped recording: {error.strerror}"
        self.get_logger().error(f"stopped recording to {self._folder}: {error.strerror}")

    def diagnose(self) -> list[DiagnosticStatus]:
        """It is recorded too, so it leaves out the bag's path, which can name a person."""
        if self._writer is None:
            return [self.status(DiagnosticStatus.ERROR, self._failure, {})]
        return [self.status(DiagnosticStatus.OK, "recording", {"messages": self._writer.message_count})]

    def close(self) -> None:
        deadline = time.monotonic() + _LINGER_S
        while time.monotonic() < deadline and any(map(self.count_publishers, _LAST_TO_END)):
            self.loop.drain()
            time.sleep(0.01)
        time.sleep(_UNDER_WAY_S)
        self.loop.drain()
        try:
            if self._writer:
                self._writer.close()
        except OSError as error:
            self._give_up(error)


SETTINGS = (RecorderSettings,)


def main() -> None:
    run(Recorder)
