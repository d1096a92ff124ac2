"""The axis along which another radar looks, from where its points lie."""

import math
from itertools import islice

import numpy as np

from seaair_tracker import topics
from seaair_tracker.evaluation.check.sampling import MOST_MESSAGES, first_records
from seaair_tracker.formats.bags.discovery import Inputs
from seaair_tracker.formats.bags.reader import Bag
from seaair_tracker.messages.standard import CLOUD, SCAN

OUT_OF_VIEW = math.cos(math.radians(75))  # no flat antenna has most of its echoes further off axis


def boresight(bag: Bag, inputs: Inputs) -> str:
    """A value of `cloud.boresight`; "" with no points, or for frames that state their errors."""
    topic = next(topic for topic, role in inputs.roles.items() if role == "radar")
    if topic[1] not in (CLOUD, SCAN):
        return ""
    frames = (record.position for name, record in first_records(bag, inputs) if name == topics.ECHO)
    directions, heights = [], []
    for points in islice(filter(len, frames), MOST_MESSAGES):
        directions.append(np.median(points / np.linalg.norm(points, axis=1)[:, None], axis=0))
        heights += [points[:, 2].min(), points[:, 2].max()]
    if not directions:
        return ""
    if not np.ptp(heights):  # 2-D plots, from an antenna that turns
        return "+x"
    ahead, _, up = np.median(directions, axis=0)
    if topic[1] == SCAN:
        return "-z" if ahead < OUT_OF_VIEW < -up else "+x"
    return "+x" if -up < min(OUT_OF_VIEW, ahead) else "-z"
