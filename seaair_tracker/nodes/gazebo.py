"""Between ros_gz_bridge's topics and the tracker's."""

import math
from contextlib import suppress
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64

from seaair_tracker import topics
from seaair_tracker.errors import InputError
from seaair_tracker.messages.odometry import decode_pose
from seaair_tracker.messages.wire import stamp_of
from seaair_tracker.nodes.runtime.lifetime import run
from seaair_tracker.nodes.runtime.ros import SENSOR, message_class
from seaair_tracker.nodes.runtime.shell import ComponentNode
from seaair_tracker.records import INSTANT
from seaair_tracker.settings import Settings
from seaair_tracker.sim import gazebo
from seaair_tracker.sim.common import STEP


class GazeboNode(ComponentNode):
    name = "gazebo"
    outputs = (
        topics.SEA,
        topics.BOAT_TRUTH,
        topics.BOAT,
        topics.UAV_TRUTH,
        topics.UAV,
        topics.GIMBAL,
    )

    def __init__(self) -> None:
        super().__init__()
        self._joints_at = -math.inf
        subscribe = partial(self.create_subscription, qos_profile=SENSOR)
        subscribe(Odometry, self.settings.gazebo.boat_topic, partial(self._pose, gazebo.BOAT))
        subscribe(Odometry, "gazebo/uav/odometry", partial(self._pose, gazebo.UAV))
        subscribe(JointState, "gazebo/uav/joints", self._joints)
        if wavefield := message_class("ros_gz_interfaces/msg/ParamVec"):
            subscribe(wavefield, "gazebo/wavefield", self._waves)
        floats = gazebo.FLOATS if self.settings.gazebo.make_waves else ()
        joints = gazebo.PAN, gazebo.TILT, *floats
        self._joint_senders = {
            topic: self.sender(topic, "std_msgs/msg/Float64") for topic in joints
        }

    def make_component(self, settings: Settings) -> gazebo.GazeboWorld:
        return gazebo.GazeboWorld(settings)

    def send(self, topic: str, record: Any) -> None:
        if topic in self._joint_senders:
            self._joint_senders[topic].publish(Float64(data=record))
        else:
            super().send(topic, record)

    def _pose(self, model: str, message: Odometry) -> None:
        with suppress(InputError):
            self.take(model, decode_pose(message))

    def _joints(self, message: JointState) -> None:
        # They come with every physics step, and three nodes would pay for each.
        if abs((stamp := stamp_of(message)) - self._joints_at) < STEP - INSTANT:
            return
        angles = dict(zip(message.name, message.position, strict=False))
        if {"pan", "tilt"} <= angles.keys():
            self._joints_at = stamp
            self.take(gazebo.JOINTS, (stamp, angles["pan"], angles["tilt"]))

    def _waves(self, message: Any) -> None:
        self.take(gazebo.WAVES, {each.name: each.value.double_value for each in message.params})


def main() -> int:
    return run(GazeboNode)
