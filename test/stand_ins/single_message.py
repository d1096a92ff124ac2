"""One message of one input, with one field changed to anything."""

import math
from dataclasses import fields, replace

import numpy as np
from hypothesis import strategies as st

from seaair_tracker import topics
from seaair_tracker.models.geometry import from_rotation_vector
from seaair_tracker.records import ArrayTiming, Attitude, Beam, Mount

# Messages that this rig does not send at all, so even a sound one is a stray.
STRAYS = {
    topics.GIMBAL: lambda now: Attitude(now, from_rotation_vector(np.array([0, 0.7, 0])), "body"),
    topics.ARRAY_TIMING: lambda now: ArrayTiming(now, 0.001, 500.0),
    topics.ARRAY_MOUNT: lambda now: Mount(now, np.zeros(3), np.eye(3)),
}
SENT = topics.UAV, topics.BOAT, topics.ECHO, topics.LINK_REPORT, topics.SEA, topics.BOAT_LOADS
EXTREMES = math.nan, math.inf, -math.inf, 0.0, 1e-300, 1e-9, 1.79e308, -1.0, 200.0, 1e6

numbers = st.one_of(
    st.sampled_from(EXTREMES),
    st.builds(lambda sign, power: sign * 10**power, st.sampled_from([-1, 1]), st.floats(-2, 2.5)),
)
# A change is how a number acts, the number, and a seed for which entries it acts on.
changes = st.tuples(st.sampled_from(["set", "add", "scale", "one"]), numbers, st.integers(0, 99))


def changed(value, change):
    how, number, seed = change
    random = np.random.default_rng(seed)
    if isinstance(value, Beam):
        return replace(value, nx=seed, direction=changed(value.direction, change))
    if isinstance(value, str):
        return {"array": "radar", "radar": "array", "body": "world"}[value]
    if isinstance(value, bool | int):
        return type(value)(seed - 2)
    with np.errstate(all="ignore"):
        if not isinstance(value, np.ndarray):
            return {"add": value + number, "scale": value * number}.get(how, number)
        if value.shape == (3, 3) and how == "add" and abs(number) < 1e3:  # still a rotation
            return from_rotation_vector(number * random.normal(size=3)) @ value
        if how == "one" and value.size:
            value = value.copy()
            value.flat[random.integers(value.size)] = number
            return value
        return {"add": value + number, "scale": value * number}.get(
            how, np.full_like(value, number)
        )


def spoiling_one(topic, index, change, start):
    """A `spoil` for the first message after `start`. `index` picks its field."""
    is_done = False

    def spoil(name, record):
        nonlocal is_done
        if is_done or record.stamp < start or name != (topics.UAV if topic in STRAYS else topic):
            return [(0.0, name, record)]
        is_done, sound = True, STRAYS[topic](record.stamp) if topic in STRAYS else record
        field = fields(sound)[index % len(fields(sound))].name
        spoilt = replace(sound, **{field: changed(getattr(sound, field), change)})
        return [(0.0, topic, spoilt), *([(0.0, name, record)] if topic in STRAYS else [])]

    return spoil
