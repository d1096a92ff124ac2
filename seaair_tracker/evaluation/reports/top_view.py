"""The report's animation: each epoch as shapes seen from above, for top_view.js to draw."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from seaair_tracker.evaluation.reports import page, timeline
from seaair_tracker.evaluation.reports.looks import LOOKS
from seaair_tracker.evaluation.reports.page import Html, tag
from seaair_tracker.evaluation.runs.epochs import Epoch
from seaair_tracker.models.array import from_cosine_pair
from seaair_tracker.models.footprint import footprint, hull_outline
from seaair_tracker.models.geometry import from_rotation_vector
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, Beam, BeamCommand
from seaair_tracker.settings import Settings
from seaair_tracker.sim.installation import Installation
from seaair_tracker.sim.targets import neighbour_of

NEAR_DETECTIONS, FAR_DETECTIONS = 40, 20  # of one frame
OLDEST_TRAFFIC = 6.0  # s
LONGEST_LEAD = 0.1  # s over which the array is taken to turn steadily


def top_view(settings: Settings, epochs: Sequence[Epoch]) -> Html:
    outline = hull_outline(settings.boat.length, settings.boat.beam)
    rig = Installation(settings)
    frames = [scene(settings, rig, epoch, outline) for epoch in epochs]
    shapes = {name: look for name, look in LOOKS.items() if any(name in f for f in frames)}
    data = {
        "frames": frames,
        "shapes": shapes,
        "looks": LOOKS,
        "span": 3.2 * settings.boat.length,
        "margins": (timeline.LEFT, timeline.RIGHT),
    }
    speeds = (tag("option", f"{speed}×", value=speed) for speed in (1, 4, 16))
    legend = (
        tag("li", tag("b", "●" if radius else "━", style=f"color:{colour}"), label)
        for label, colour, radius in (LOOKS["trail"], *shapes.values())
    )
    return page.section(
        "From above",
        tag("canvas", width=760, height=560, id="view"),
        tag(
            "div",
            tag("button", "Pause", id="play"),
            Html('<input id="seek" type="range" min="0" value="0" aria-label="Time">'),
            tag("select", *speeds, id="speed"),
            class_="controls",
        ),
        tag("ul", *legend, class_="legend"),
        tag(
            "p",
            "North is up, and the beams are their half-power contours. The inset has the UAV, "
            "and the last few seconds' detections. Click the picture to swap the two.",
            class_="aside",
        ),
        tag(
            "script",
            Html(json.dumps(data, separators=(",", ":"))),
            type="application/json",
            id="run",
        ),
    )


def scene(settings: Settings, rig: Installation, epoch: Epoch, outline: Array) -> dict[str, Any]:
    track, array = epoch.track, epoch.array
    shapes: dict[str, Array] = {}
    hull, rotation, receiver = track.hull_position, track.hull_rotation, track.position
    if epoch.boat and array and np.isfinite(receiver).all():
        # The UAV's attitude bias turns the estimate and the beams alike, so it is taken out.
        receiver = array.to_world(track.array_position)
        hull = hull + receiver - track.position
    shapes |= {"hull": outline @ rotation.T + hull, "receiver": receiver[None]}
    shapes["scatterers"] = track.scatterers @ rotation.T + hull
    if epoch.boat:
        shapes["true_hull"] = epoch.boat.to_world(outline)
        if passing := settings.surroundings.neighbour_distance:
            other = neighbour_of(epoch.boat, track.stamp - settings.start_time, passing)
            shapes["neighbour"] = other.to_world(outline)
    if (traffic := epoch.traffic) and abs(age := track.stamp - traffic.stamp) < OLDEST_TRAFFIC:
        places = traffic.positions + age * traffic.velocities
        shapes["traffic"] = np.pad(places, ((0, 0), (0, 1)))
    centre = epoch.boat.position if epoch.boat else hull
    if epoch.truth is not None:
        shapes["true_receiver"] = epoch.truth[None]
    if array:
        if epoch.echo:
            sensor = epoch.radar or array
            with np.errstate(all="ignore"):
                shapes["detections"] = _thinned(sensor.to_world(epoch.echo.position), centre)
        for name, command, aim in (
            ("wide", epoch.wide, hull),
            ("narrow", epoch.narrow, receiver),
        ):
            if command:
                beam = _as_it_leaves(command.beam, rig) if epoch.boat else command.beam
                shapes[name] = footprint(beam, _midway(array, command, settings), aim, 20)
    frame: dict[str, Any] = {"time": round(epoch.elapsed, 3), "status": track.status}
    if array and np.isfinite(array.position).all():
        frame["uav"] = array.position[:2].round(1).tolist()
    if np.isfinite(centre).all():
        frame["centre"] = centre[:2].round(2).tolist()
    for name, points in shapes.items():
        if len(finite := points[np.isfinite(points).all(axis=1), :2]):
            frame[name] = finite.round(2).tolist()
    return frame


def _thinned(points: Array, centre: Array) -> Array:
    """Those nearest the boat, and an even share of the rest."""
    nearest_first = points[np.linalg.norm(points - centre, axis=1).argsort()]
    near, far = np.split(nearest_first, [NEAR_DETECTIONS])
    return np.concatenate([near, far[:: len(far) // FAR_DETECTIONS + 1]])


def _as_it_leaves(beam: Beam, rig: Installation) -> Beam:
    return replace(beam, direction=from_cosine_pair(*rig.leaving(beam.direction).tolist()))


def _midway(array: Frame, command: BeamCommand, settings: Settings) -> Frame:
    """A beam is aimed for the middle of its window, and by then a rocking UAV has turned."""
    end, rate = command.end, settings.steering_rate
    if rate and command.mode == "narrow":  # the next command soon takes its place
        end = min(end, command.start + 1 / rate)
    lead = np.clip((command.start + end) / 2 - array.stamp, -LONGEST_LEAD, LONGEST_LEAD)
    turn = from_rotation_vector(np.nan_to_num(array.angular_velocity * lead))
    return replace(array, rotation=turn @ array.rotation)
