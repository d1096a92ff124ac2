"""A radar's mount, fitted to a whole recording. In flight it is judged from a few seconds."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from seaair_tracker import topics
from seaair_tracker.models.geometry import from_degrees, from_rotation_vector, skew, to_euler
from seaair_tracker.models.poses import Platform
from seaair_tracker.records import Pose
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.inputs.corrections import corrected_pose

SETTLING = 3.0  # s of the track that are left out
FEWEST = 30  # epochs
LOOSEST_FIX = 0.3  # m; a GNSS that drifts further would pass for a turn
PRIOR = math.radians(0.5)  # the deviation of what the first mend left
LASTING_ERROR = 0.05  # m of the miss that no number of epochs averages away


def refined_mount(
    records: Iterable[tuple[float, str, Any]], settings: Settings
) -> tuple[float, ...] | None:
    """`cloud.mount_attitude_deg`, from a replay under `settings`. None unless the boat has RTK.

    Least squares of report − track = θ × track in the radar's frame, for a small turn θ.
    """
    platform, reports, seen = Platform(settings), list[Pose](), []
    for _, topic, record in records:
        if topic == topics.UAV:
            platform.body.add(corrected_pose(record, settings.correct.uav))
        elif topic == topics.GIMBAL:
            platform.add_gimbal(record)
        elif topic == topics.BOAT:
            report = corrected_pose(record, settings.correct.boat)
            is_precise = ((report.variance[:2] > 0) & (report.variance[:2] < LOOSEST_FIX**2)).all()
            is_new = not reports or report.stamp > reports[-1].stamp
            if is_precise and is_new and np.isfinite(report.position).all():
                reports.append(report)
        elif topic == topics.TRACK and record.detections_used and platform.body and reports:
            sensor = platform.radar(record.stamp)
            if abs(record.stamp - reports[-1].stamp) < 1 and np.isfinite(sensor.position).all():
                seen.append((sensor, record.hull_position))
    seen = [
        each for each in seen if seen[0][0].stamp + SETTLING < each[0].stamp < reports[-1].stamp
    ]
    if len(seen) < FEWEST:
        return None
    stamps, places = [each.stamp for each in reports], np.array([each.position for each in reports])
    wanted = [sensor.stamp for sensor, _ in seen]
    reported = np.column_stack([np.interp(wanted, stamps, each) for each in places.T])
    information, pull = np.eye(3) * len(seen) * (LASTING_ERROR / PRIOR) ** 2, np.zeros(3)
    for (sensor, hull), place in zip(seen, reported, strict=True):
        slope = -skew(sensor.to_local(hull))
        information += slope.T @ slope
        pull += slope.T @ ((place - hull) @ sensor.rotation)
    turn = np.linalg.solve(information, pull)
    if not np.linalg.norm(turn) < 3 * PRIOR:
        return None  # something else is wrong
    mount = from_degrees(settings.cloud.mount_attitude_deg) @ from_rotation_vector(turn)
    return tuple(np.degrees(to_euler(mount)).round(2).tolist())
