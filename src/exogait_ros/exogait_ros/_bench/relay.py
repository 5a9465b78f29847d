"""One hop of the baseline: a stock rclpy node that passes an IMU message on. Arguments: from, to."""

import sys
from contextlib import suppress

import rclpy
from rclpy.executors import ExternalShutdownException
from sensor_msgs.msg import Imu

from exogait_ros._base.node import RELIABLE_QOS, SENSOR_QOS

if __name__ == "__main__":
    source, destination = sys.argv[1:3]
    rclpy.init()
    node = rclpy.create_node(f"relay_to_{destination}")
    publisher = node.create_publisher(Imu, destination, RELIABLE_QOS)
    node.create_subscription(Imu, source, lambda message: publisher.publish(message), SENSOR_QOS)
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)
