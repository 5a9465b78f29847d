"""Republishes a rig's existing Imu and JointState topics on exogait's own, in SI units."""

from zlib import crc32

from exogait._core import ExogaitError, Rig
from exogait_ros._base.member import Member
from exogait_ros._base.node import Node
from exogait_ros._base.process import run
from exogait_ros._base.topics import IMU, JOINT_STATES
from exogait_ros._hardware.rig_settings import RigSettings
from exogait_ros._hardware.rig_topics import subscribe_encoders, subscribe_imu


class TopicAdapter(Node):
    def __init__(self) -> None:
        super().__init__("topic_adapter")
        rig = Rig.load(self.settings(RigSettings).rig)
        for placement, imu in rig.imus.items():
            if imu.topic:
                subscribe_imu(self, placement, imu, self.sender(IMU[placement]))
        if encoders := {joint: encoder for joint, encoder in rig.encoders.items() if encoder.topic}:
            subscribe_encoders(self, encoders, self.sender(JOINT_STATES))
        sent = {one.topic_name for one in self.publishers}
        for topic in sent.intersection(one.topic_name for one in self.subscriptions):
            raise ExogaitError(f"{topic} is exogait's own topic, which is read as it is; leave `topic` out")
        conversions = f"{crc32(rig.model_dump_json(include={'imus', 'encoders'}).encode()):08x}"
        Member(self, settings=lambda: {"rig": conversions})


SETTINGS = (RigSettings,)


def main() -> None:
    run(TopicAdapter)
