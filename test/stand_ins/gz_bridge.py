"""Carries the topics in ros_gz_bridge's files, where that is not installed.

Usage: gz_bridge.py FOLDER FILE..., where FOLDER holds Gazebo's Python bindings.
The real bridge is C++. To cost as little, this packs ROS's bytes itself, in Gazebo's own thread.
"""

import os
import signal
import struct
import sys
from functools import partial
from importlib import import_module
from pathlib import Path

import yaml

CDR = b"\0\1\0\0"  # little-endian; fields are aligned from the end of these four bytes
QUEUE = 10  # the real bridge's default


def with_text(data, text):
    text = text.encode() + b"\0"
    return data + bytes(-len(data) % 4) + struct.pack("<I", len(text)) + text


def with_list(data, numbers):
    data += bytes(-len(data) % 4) + struct.pack("<I", len(numbers))
    return data + bytes(-len(data) % 8) + struct.pack(f"<{len(numbers)}d", *numbers)


def header(message, *frames):
    data = struct.pack("<iI", message.header.stamp.sec, message.header.stamp.nsec)
    named = {each.key: each.value[0] for each in message.header.data}
    for frame in frames:
        data = with_text(data, named.get(frame, ""))
    return data


def clock(message):
    return struct.pack("<iI", message.sim.sec, message.sim.nsec)


def odometry(message):
    data = header(message, "frame_id", "child_frame_id")
    p, q = message.pose.position, message.pose.orientation
    v, w = message.twist.linear, message.twist.angular
    numbers = p.x, p.y, p.z, q.x, q.y, q.z, q.w, v.x, v.y, v.z, w.x, w.y, w.z
    return data + bytes(-len(data) % 8) + struct.pack("<7d288x6d288x", *numbers)  # no covariances


def joints(message):
    data = header(message, "frame_id")
    data += bytes(-len(data) % 4) + struct.pack("<I", len(message.joint))
    for joint in message.joint:
        data = with_text(data, joint.name)
    for field in ("position", "velocity", "force"):
        data = with_list(data, [getattr(joint.axis1, field) for joint in message.joint])
    return data


PACKERS = {"gz.msgs.Clock": clock, "gz.msgs.Odometry": odometry, "gz.msgs.Model": joints}


def to_ros(publisher, gz_type, pack, data, _):
    publisher.publish(CDR + pack(gz_type.FromString(data)))


def to_gazebo(publisher, gz_type, message):
    publisher.publish(gz_type(data=message.data))


def main(bindings, *files):
    signal.signal(signal.SIGTERM, lambda *_: os._exit(0))
    sys.path.append(bindings)  # last, so that it hides none of our libraries
    # Before ROS, which would load the system's libstdc++: that may be too old for conda's Gazebo.
    transport = import_module("gz.transport")
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    from seaair_tracker.nodes.runtime.ros import executor_for, message_class

    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    ros, gazebo = rclpy.create_node("gz_bridge"), transport.Node()
    for entry in (entry for file in files for entry in yaml.safe_load(Path(file).read_text())):
        kind, gz_topic, topic = (
            entry[key] for key in ("gz_type_name", "gz_topic_name", "ros_topic_name")
        )
        if kind == "gz.msgs.Param":  # only VRX publishes it
            continue
        name, ros_type = kind.rpartition(".")[2], message_class(entry["ros_type_name"])
        gz_type = getattr(import_module(f"gz.msgs.{name.lower()}_pb2"), name)
        if entry["direction"] == "GZ_TO_ROS":
            publisher = ros.create_publisher(ros_type, topic, QUEUE)
            carry = partial(to_ros, publisher, gz_type, PACKERS[kind])
            gazebo.subscribe_raw(gz_topic, carry, kind, transport.SubscribeOptions())
        else:
            carry = partial(to_gazebo, gazebo.advertise(gz_topic, gz_type), gz_type)
            ros.create_subscription(ros_type, topic, carry, QUEUE)
    executor = executor_for(ros)
    while True:
        executor.spin_once(0.5)  # the limit is only for signals


if __name__ == "__main__":
    main(*sys.argv[1:])
