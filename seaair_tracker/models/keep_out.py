"""Where no beam may be centred: high above the horizon, and in the user's keep-out sectors."""

import math
from itertools import product

from seaair_tracker.models.poses import Platform
from seaair_tracker.records import Array, Beam
from seaair_tracker.settings.radio import ArraySettings, sectors

HIGHEST_ELEVATION = 10.0  # degrees above the horizon


def violated_limit(beam: Beam, platform: Platform, stamp: float, array: ArraySettings) -> str:
    """Where the beam goes, in words, if it may not go there at `stamp`. Otherwise "".

    The array radiates only in front of its plane, so the direction's z is not read.
    A grating lobe is as strong as the main lobe, and so it counts as a centre too.
    """
    to_world, (aim_u, aim_v, _) = platform.array(stamp).rotation, beam.direction.tolist()
    lobes = product(_lobes(beam.nx, aim_u, array.spacing), _lobes(beam.ny, aim_v, array.spacing))
    for order, (u, v) in enumerate(lobes):
        squared = u * u + v * v
        if squared > 1 and order > 0:  # this grating lobe lies past the rim, so it does not form
            continue
        centre = to_world.dot((u, v, -math.sqrt(max(1 - squared, 0.0))))
        azimuth, elevation = _angles(centre)
        if not elevation <= HIGHEST_ELEVATION:  # NaN is refused too
            return f"more than {HIGHEST_ELEVATION:g}° above the horizon"
        if _is_inside(azimuth, elevation, array.keep_out_world_deg):
            return "in a sector of array.keep_out_world_deg"
        if any(array.keep_out_body_deg):
            in_body = _angles(centre @ platform.body.at(stamp).rotation)
            if _is_inside(*in_body, array.keep_out_body_deg):
                return "in a sector of array.keep_out_body_deg"
    return ""


def _lobes(count: int, cosine: float, spacing: float) -> list[float]:
    """The direction cosines at which a line of elements peaks, with the one nearest 0 first."""
    if count == 1:  # one element cannot steer
        return [0.0]
    nearest = math.remainder(cosine, 1 / spacing)
    others = (nearest + order / spacing for order in (-2, -1, 1, 2))  # the spacing is at most 2
    return [nearest, *(each for each in others if abs(each) < 1)]


def _angles(direction: Array) -> tuple[float, float]:
    """Azimuth anticlockwise from +x, and elevation above the x–y plane, in degrees."""
    x, y, z = direction.tolist()
    return math.degrees(math.atan2(y, x)), math.degrees(math.atan2(z, math.hypot(x, y)))


def _is_inside(azimuth: float, elevation: float, numbers: tuple[float, ...]) -> bool:
    return any(
        lowest <= elevation <= highest
        and (last - first >= 360 or (azimuth - first) % 360 <= (last - first) % 360)
        for first, last, lowest, highest in sectors(numbers)
    )
