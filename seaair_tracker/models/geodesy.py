"""WGS 84 coordinates in a local east–north–up frame."""

import math

import numpy as np

from seaair_tracker.records import Array

SEMI_MAJOR_AXIS = 6_378_137.0
FLATTENING = 1 / 298.257223563
_ECCENTRICITY_SQUARED = FLATTENING * (2 - FLATTENING)


def to_enu(latitude: float, longitude: float, height: float, origin: tuple[float, ...]) -> Array:
    """Metres from `origin` in its tangent frame. Angles are degrees; heights are ellipsoidal."""
    centre, axes = earth_fixed(*origin)
    return axes @ (earth_fixed(latitude, longitude, height)[0] - centre)


def earth_fixed(latitude: float, longitude: float, height: float) -> tuple[Array, Array]:
    """The point's Earth-centred position, and its east, north and up as rows."""
    sin_lat, cos_lat = math.sin(math.radians(latitude)), math.cos(math.radians(latitude))
    sin_lon, cos_lon = math.sin(math.radians(longitude)), math.cos(math.radians(longitude))
    east = -sin_lon, cos_lon, 0.0
    north = -sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat
    up = cos_lat * cos_lon, cos_lat * sin_lon, sin_lat
    radius = SEMI_MAJOR_AXIS / math.sqrt(1 - _ECCENTRICITY_SQUARED * sin_lat**2)
    position = (radius + height) * np.array(up)
    position[2] -= _ECCENTRICITY_SQUARED * radius * sin_lat
    return position, np.array([east, north, up])
