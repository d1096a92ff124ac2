"""The frame of another radar's points: on the UAV or in the world, and whether they bear it out."""

import numpy as np

from seaair_tracker.messages.fixes import RecentPoses
from seaair_tracker.messages.placement import Placement
from seaair_tracker.messages.transforms import IDENTITY, Transform
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, Pose
from seaair_tracker.settings import Settings

KEY = "cloud.mount_*"
OFF_SEA, OFF_SEA_SLOPE = 10.0, 0.2  # m, and m for each m of range: no shore or GNSS explains more
CLEARLY = 0.3  # of that, by which one reading must put the points nearer the sea
TEST_INTERVAL, MOST_VOTES, TESTED_POINTS = 0.25, 8, 32  # s between tests of the points' heights


class CloudFrame:
    """Echoes come from the sea, so their heights tell a frame that is wrong."""

    def __init__(self, settings: Settings, placement: Placement) -> None:
        self._settings, self._placement = settings, placement
        self._uav: Pose | None = None
        self._history: RecentPoses | None = None  # kept only for points that are in the world
        self.sea_level = 0.0
        self.mount: Transform | None = None  # by tf, at the last frame
        self._votes, self._tested_at = 0, -np.inf  # that the frame is wrong

    def note_uav(self, pose: Pose) -> None:
        if np.isfinite(pose.position).all():
            self._uav = pose
            if self._history:
                self._history.add(pose)

    def in_sensor(self, points: Array, frame: str, stamp: float) -> Array | None:
        """The points in the radar's own frame; None until the UAV's pose is known."""
        placement, rig, settings = self._placement, self._placement.rig, self._settings
        placement.saw("radar", frame)
        placement.check_poses_on_tf(stamp)
        is_given, self.mount = KEY in placement.given or settings.cloud.on_array, None
        if not settings.topics.uav:  # a fixed radar, which tf may place in the world
            world = placement.world or rig.world_above(frame)
            found = None if is_given else placement.link("radar", world, frame, stamp, False)
            fixed = Transform(np.array([0, 0, -settings.uav.altitude]), np.eye(3))
            self.mount = fixed @ found if found and rig.is_fixed(world) else None
            return points
        is_elsewhere = rig.top(frame) != rig.top(placement.body("uav"))
        is_placed = is_elsewhere and rig.route(placement.world, frame) is not None
        if frame and (rig.is_fixed(frame) or is_placed):
            return self._from_world(points, frame, stamp, is_given)
        if not settings.cloud.on_array:
            self.mount = placement.mount("radar", "uav", frame, stamp, KEY, needed=True)
        is_body = frame in ("", placement.body("uav")) and frame.endswith("base_link")
        if not (is_given or is_body) and self._is_due(points, stamp):
            self._vote(self._heights(points, self._sensor(self._uav)).min() > 1)
        if self._votes > 0 and "radar" not in placement.faults:
            how = "As tf places it" if self.mount else "No transform places it, and as it comes"
            placement.faults["radar"] = (
                f"Its frame is {frame or 'empty'}. {how}, its points lie far from the sea. "
                f"Publish its true mount on /tf_static, or set {KEY}."
            )
        return points

    def _from_world(self, points: Array, frame: str, stamp: float, is_given: bool) -> Array | None:
        """Where the heights leave it open, a mount that `is_given` wins over the frame's name."""
        placement = self._placement
        placement.faults.pop("radar", None)
        if self._history is None:
            self._history = RecentPoses()
            if self._uav:
                self._history.add(self._uav)
        if not (body := self._history.at(stamp) or self._uav):
            return None
        sensor = self._sensor(body)
        outer = placement.link("radar", placement.world, frame, stamp, True) or IDENTITY
        if self._is_due(points, stamp):
            as_named, as_sensed = (np.median(self._heights(points, t)) for t in (outer, sensor))
            self._vote(as_sensed + CLEARLY * (-1 if is_given else 1) < as_named)
        if self._votes > 0 or (is_given and not self._votes and not points[:, 2].any()):
            placement.faults["radar"] = (
                f"Its frame is {frame}, but its points fit the sea in the radar's own frame, "
                "and are read so. Correct its frame_id."
            )
            return points
        return (sensor.inverse() @ outer).moved(points)

    def _sensor(self, body: Pose | Frame | None) -> Transform:
        assert body
        carrier = Transform(body.position, np.eye(3) if body.rotation is None else body.rotation)
        given = self._placement.given
        if self._settings.cloud.on_array:
            carrier @= given.get("array.mount_*", IDENTITY)
        return carrier @ (self.mount or given.get(KEY, IDENTITY))

    def _is_due(self, points: Array, stamp: float) -> bool:
        """2-D plots have no height to test."""
        is_due = abs(stamp - self._tested_at) > TEST_INTERVAL and bool(points[:, 2].any())
        if is_due := is_due and self._uav is not None:
            self._tested_at = stamp
        return is_due

    def _heights(self, points: Array, into_world: Transform) -> Array:
        """From the sea, as shares of the most that can be explained."""
        assert self._uav
        placed = into_world.moved(points[:: len(points) // TESTED_POINTS + 1])
        ranges = np.linalg.norm(placed - self._uav.position, axis=1)
        heights = np.minimum(np.abs(placed[:, 2]), np.abs(placed[:, 2] - self.sea_level))
        return heights / np.maximum(OFF_SEA, OFF_SEA_SLOPE * ranges)

    def _vote(self, is_wrong: bool) -> None:
        self._votes = min(max(self._votes + 2 * int(is_wrong) - 1, -MOST_VOTES), MOST_VOTES)
