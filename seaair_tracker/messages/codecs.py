"""Records to ROS messages and back, for every topic. Only stamps are rounded, to a nanosecond."""

from collections.abc import Callable
from dataclasses import fields
from functools import partial
from typing import Any, Literal, NamedTuple, cast

import numpy as np

from seaair_tracker import topics
from seaair_tracker.errors import InputError
from seaair_tracker.messages import frames, odometry, wire
from seaair_tracker.messages.odometry import estimate_odometry
from seaair_tracker.messages.wire import Make, encode_header, fixed, sequence, shaped, stamp_of
from seaair_tracker.records import (
    ArrayTiming,
    Beam,
    BeamCommand,
    BeamIndex,
    BeamSlot,
    Calibration,
    Finding,
    LinkQuality,
    LinkReport,
    LinkService,
    LinkStatus,
    RadioModel,
    SeaState,
    Status,
    TrackState,
    Traffic,
)

__all__ = ["TYPES", "decode", "encode", "estimate_odometry", "type_of"]

# Each is in the order of its constants in msg/.
_MODES: tuple[Literal["wide", "narrow"], ...] = ("wide", "narrow")
_STATUSES: tuple[Status, ...] = ("searching", "tracking", "coasting", "lost")
_LINK_STATUSES: tuple[LinkStatus, ...] = ("silent", "checking", "trusted", "rejected")
_CALIBRATED = "receiver_offset", "boresight", "covariance", "navigation", "navigation_deviation"


def encode(topic: str, record: Any, make: Make) -> Any:
    """The message for a record on one of `topics`, or on a boat's own."""
    name, topic = topics.split(topic)
    return wire.with_boat_frames(_CODECS[topic].encode(record, make), name)


def decode(topic: str, message: Any) -> Any:
    """The record in a message. A malformed one raises InputError; values are not judged here."""
    try:
        return _CODECS[topics.split(topic)[1]].decode(message)
    except AttributeError as error:
        raise InputError(f"the message is not a {type_of(topic)}: {error}") from error


def type_of(topic: str) -> str:
    """The name of its message's type; empty for a topic that has no codec."""
    return TYPES.get(topics.split(topic)[1], "")


def _encode_sea(sea: SeaState, make: Make) -> Any:
    return make(
        TYPES[topics.SEA],
        header=encode_header(sea.stamp, wire.WORLD_FRAME, make),
        significant_height=float(sea.significant_height),
        peak_period=float(sea.peak_period),
        direction=float(sea.direction),
        spread=bool(sea.spread),
        frequencies=sequence(sea.frequencies),
        density=sequence(sea.density),
        clutter_shape=float(sea.clutter_shape),
        clutter_rate=float(sea.clutter_rate),
    )


def _decode_sea(message: Any) -> SeaState:
    return SeaState(
        stamp_of(message),
        message.significant_height,
        message.peak_period,
        message.direction,
        message.spread,
        np.array(message.frequencies),
        shaped(message.density, "density", len(message.frequencies)),
        message.clutter_shape,
        message.clutter_rate,
    )


def _encode_beam(command: BeamCommand, make: Make) -> Any:
    return make(
        TYPES[topics.BEAM],
        **_window(command, make),
        mode=_MODES.index(command.mode),
        rho=float(command.rho),
        nx=int(command.beam.nx),
        ny=int(command.beam.ny),
        direction=fixed(command.beam.direction),
        weights=wire.pairs(command.weights),
    )


def _decode_beam(message: Any) -> BeamCommand:
    nx, ny, count = message.nx, message.ny, len(message.weights)
    if count != 2 * nx * ny or not count:
        raise InputError(f"{count} numbers are not the weights of a {nx}×{ny} sub-array")
    start = wire.decode_time(message.start)
    return BeamCommand(
        stamp_of(message),
        message.epoch,
        wire.named(_MODES, message.mode, "mode"),
        start,
        start + message.duration,
        message.rho,
        Beam(nx, ny, np.array(message.direction)),
        np.array(message.weights, np.float32).view(np.complex64).reshape(nx, ny),
    )


def _encode_index(command: BeamIndex, make: Make) -> Any:
    return make(TYPES[topics.BEAM_INDEX], **_window(command, make), index=int(command.index))


def _decode_index(message: Any) -> BeamIndex:
    return BeamIndex(*_window_of(message), message.index)


def _encode_slot(slot: BeamSlot, make: Make) -> Any:
    whose = {"boat": slot.boat, "is_search": bool(slot.is_search)}
    return make(TYPES[topics.BEAM_SLOT], **_window(slot, make), **whose)


def _decode_slot(message: Any) -> BeamSlot:
    return BeamSlot(*_window_of(message), message.boat, message.is_search)


def _window(record: BeamCommand | BeamIndex | BeamSlot, make: Make) -> dict[str, Any]:
    return {
        "header": encode_header(record.stamp, wire.ARRAY_FRAME, make),
        "epoch": int(record.epoch),
        "start": wire.encode_time(record.start, make),
        "duration": float(record.end - record.start),
    }


def _window_of(message: Any) -> tuple[float, int, float, float]:
    start = wire.decode_time(message.start)
    return stamp_of(message), message.epoch, start, start + message.duration


def _encode_timing(timing: ArrayTiming, make: Make) -> Any:
    return make(
        TYPES[topics.ARRAY_TIMING],
        header=encode_header(timing.stamp, wire.ARRAY_FRAME, make),
        command_delay=float(timing.command_delay),
        command_rate=float(timing.command_rate),
    )


def _decode_timing(message: Any) -> ArrayTiming:
    return ArrayTiming(stamp_of(message), message.command_delay, message.command_rate)


def _encode_track(track: TrackState, make: Make) -> Any:
    azimuth, nadir_angle, distance = map(float, track.spherical)
    return make(
        TYPES[topics.TRACK],
        header=encode_header(track.stamp, wire.WORLD_FRAME, make),
        epoch=int(track.epoch),
        status=_STATUSES.index(track.status),
        position=fixed(track.position),
        velocity=fixed(track.velocity),
        covariance=fixed(track.covariance),
        array_position=fixed(track.array_position),
        array_covariance=fixed(track.array_covariance),
        azimuth=azimuth,
        nadir_angle=nadir_angle,
        range=distance,
        hull_position=fixed(track.hull_position),
        hull_rotation=fixed(track.hull_rotation),
        scatterers=sequence(track.scatterers),
        detections_used=int(track.detections_used),
        nis=float(track.nis),
        nis_dimension=int(track.nis_dimension),
    )


def _decode_track(message: Any) -> TrackState:
    return TrackState(
        stamp_of(message),
        message.epoch,
        wire.named(_STATUSES, message.status, "status"),
        np.array(message.position),
        np.array(message.velocity),
        shaped(message.covariance, "covariance", 6, 6),
        np.array(message.array_position),
        shaped(message.array_covariance, "array_covariance", 3, 3),
        np.array([message.azimuth, message.nadir_angle, message.range]),
        np.array(message.hull_position),
        shaped(message.hull_rotation, "hull_rotation", 3, 3),
        shaped(message.scatterers, "scatterers", len(message.scatterers) // 3, 3),
        message.detections_used,
        message.nis,
        message.nis_dimension,
    )


def _encode_traffic(traffic: Traffic, make: Make) -> Any:
    return make(
        TYPES[topics.TRAFFIC],
        header=encode_header(traffic.stamp, wire.WORLD_FRAME, make),
        ids=sequence(traffic.ids, "q"),
        positions=sequence(traffic.positions),
        velocities=sequence(traffic.velocities),
    )


def _decode_traffic(message: Any) -> Traffic:
    parts = (
        shaped(getattr(message, n), n, len(message.ids), 2) for n in ("positions", "velocities")
    )
    return Traffic(stamp_of(message), np.array(message.ids, int), *parts)


def _encode_calibration(calibration: Calibration, make: Make) -> Any:
    return make(
        TYPES[topics.CALIBRATION],
        header=encode_header(calibration.stamp, wire.ARRAY_FRAME, make),
        status=_LINK_STATUSES.index(calibration.status),
        spacing=float(calibration.spacing),
        **{name: fixed(getattr(calibration, name)) for name in _CALIBRATED},
    )


def _decode_calibration(message: Any) -> Calibration:
    values = {name: np.array(getattr(message, name)) for name in _CALIBRATED}
    values["covariance"] = shaped(message.covariance, "covariance", 7, 7)
    status = wire.named(_LINK_STATUSES, message.status, "status")
    return Calibration(stamp_of(message), status, spacing=message.spacing, **values)


def _encode_finding(finding: Finding, make: Make) -> Any:
    return make(
        TYPES[topics.FINDING],
        header=encode_header(finding.stamp, "", make),
        id=finding.id,
        topic=finding.topic,
        message=finding.message,
        size=float(finding.size),
        settings=list(finding.settings),
        is_current=bool(finding.is_current),
    )


def _decode_finding(message: Any) -> Finding:
    told = message.id, message.topic, message.message, message.size
    return Finding(stamp_of(message), *told, tuple(message.settings), message.is_current)


class _Codec(NamedTuple):
    type_name: str
    encode: Callable[[Any, Make], Any]
    decode: Callable[[Any], Any]


def _plain_codec(kind: Any) -> _Codec:
    """For a record of the receiver whose fields are numbers and words, named as in its message."""
    name, own = f"seaair_tracker/msg/{kind.__name__}", fields(kind)[1:]

    def encoded(record: Any, make: Make) -> Any:
        values = {each.name: cast(Any, each.type)(getattr(record, each.name)) for each in own}
        return make(name, header=encode_header(record.stamp, wire.RECEIVER_FRAME, make), **values)

    return _Codec(name, encoded, lambda it: kind(stamp_of(it), *(getattr(it, f.name) for f in own)))


def _pose_codec(child: str) -> _Codec:
    encoder = partial(odometry.encode_pose, child=child)
    return _Codec("nav_msgs/msg/Odometry", encoder, odometry.decode_pose)


def _mount_codec(child: str) -> _Codec:
    encoder = partial(odometry.encode_mount, child=child)
    return _Codec("geometry_msgs/msg/TransformStamped", encoder, odometry.decode_mount)


_ATTITUDE = _Codec(
    "geometry_msgs/msg/QuaternionStamped", odometry.encode_attitude, odometry.decode_attitude
)
_CODECS = {
    topics.SEA: _Codec("seaair_tracker/msg/SeaState", _encode_sea, _decode_sea),
    topics.BOAT_TRUTH: _pose_codec(wire.BOAT_FRAME),
    topics.BOAT: _pose_codec(wire.BOAT_FRAME),
    topics.BOAT_LOADS: _Codec(
        "geometry_msgs/msg/WrenchStamped", odometry.encode_loads, odometry.decode_loads
    ),
    topics.UAV_TRUTH: _pose_codec(wire.UAV_FRAME),
    topics.UAV: _pose_codec(wire.UAV_FRAME),
    topics.GIMBAL: _ATTITUDE,
    topics.GIMBAL_COMMAND: _ATTITUDE,
    topics.RADAR_MOUNT: _mount_codec(wire.RADAR_FRAME),
    topics.ARRAY_MOUNT: _mount_codec(wire.ARRAY_FRAME),
    topics.ECHO: _Codec(frames.ECHO_TYPE, frames.encode_echo, frames.decode_echo),
    topics.SAMPLES: _Codec(frames.SAMPLES_TYPE, frames.encode_samples, frames.decode_samples),
    topics.BEAM: _Codec("seaair_tracker/msg/BeamCommand", _encode_beam, _decode_beam),
    topics.BEAM_INDEX: _Codec("seaair_tracker/msg/BeamIndex", _encode_index, _decode_index),
    topics.BEAM_SLOT: _Codec("seaair_tracker/msg/BeamSlot", _encode_slot, _decode_slot),
    topics.ARRAY_TIMING: _Codec("seaair_tracker/msg/ArrayTiming", _encode_timing, _decode_timing),
    topics.TRACK: _Codec("seaair_tracker/msg/TrackState", _encode_track, _decode_track),
    topics.TRAFFIC: _Codec("seaair_tracker/msg/Traffic", _encode_traffic, _decode_traffic),
    topics.LINK: _plain_codec(LinkQuality),
    topics.LINK_SERVICE: _plain_codec(LinkService),
    topics.LINK_REPORT: _plain_codec(LinkReport),
    topics.CALIBRATION: _Codec(
        "seaair_tracker/msg/Calibration", _encode_calibration, _decode_calibration
    ),
    topics.RADIO: _plain_codec(RadioModel),
    topics.FINDING: _Codec("seaair_tracker/msg/Finding", _encode_finding, _decode_finding),
}
TYPES = {topic: codec.type_name for topic, codec in _CODECS.items()}
