"""What the belief implies: an estimate with the biases taken out, and the rig's calibration."""

from dataclasses import dataclass, replace

import numpy as np

from seaair_tracker.models.geometry import from_euler, from_rotation_vector, skew
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array
from seaair_tracker.tracking.belief import Belief
from seaair_tracker.tracking.biases import states as s
from seaair_tracker.tracking.biases.alignment import frame_turn, miss_rows
from seaair_tracker.tracking.biases.geometry import receiver_arm
from seaair_tracker.tracking.calibration import LASTING, OF_ARRAY, OFFSET, Learnt
from seaair_tracker.tracking.estimate import Estimate


def receiver_of(mean: Array, given: Array, applied: slice, uncertain: slice) -> tuple[Array, Array]:
    """How far the `applied` states move the receiver, and its derivative by the `uncertain`."""
    masks = np.zeros((2, s.SIZE))
    masks[0, applied] = masks[1, uncertain] = 1.0
    moved = receiver_arm(mean * masks[0], given)[0] - given
    return moved, receiver_arm(mean * masks[1], given)[1] * masks[1]


@dataclass(frozen=True, slots=True)
class Removal:
    """It holds until the belief changes."""

    shift: Array  # of the hull, by the track's error
    further: Array  # in the world, where unproven faults explain none of that error
    mount: Array  # by a separate radar's mount, which the array does not share
    arm: Array  # of the receiver, in the hull
    scale: Array  # (6, 6), of the scheme's covariance, as far as its error has been measured
    arm_covariance: Array
    turn: Array  # from the world to the frame in which the radar sees
    lasting: Array  # (6,), the part of the scheme's variances that the next one stands for
    world_covariance: Array
    has_world: bool  # the radar has had the boat, so the estimate is in the radar's frame

    @classmethod
    def of(
        cls,
        belief: Belief,
        plain: Belief,
        arm: tuple[Array, Array],
        steady: Array | None,
        has_world: bool,
        boat: Estimate,
        sensor: Frame,
    ) -> "Removal":
        """The aim goes by the `belief`, and the world by the `plain` one, which has fewer faults.

        `steady` is the prior variance of the track's error, or None with no radar track.
        """
        rows = miss_rows(boat.position - sensor.position, sensor.rotation, boat.velocity)
        rows[:, s.GNSS] = rows[:, s.SHIFT] = rows[:, s.LAG] = 0.0
        rows[:, s.TRACK] *= steady is not None
        shift, mount = (-rows[:, part] @ belief.mean[part] for part in (s.TRACK, s.MOUNT))
        further, covariance = -rows[:, s.TRACK] @ plain.mean[s.TRACK] - shift, belief.covariance
        lasting, scale, arm_rows = np.zeros(6), np.ones(6), boat.hull_rotation @ arm[1]
        if steady is not None:
            lasting[:3] = steady
            left = np.minimum(covariance.diagonal()[s.TRACK] / (steady + 1e-18), 1.0)
            scale[:3] = np.sqrt(1 - s.LASTING_SHARE * (1 - left))
        world, of_arm = np.zeros((2, 6, 6))
        world[:3, :3] = (arm_rows - rows) @ plain.covariance @ (arm_rows - rows).T
        swing = skew(boat.position - boat.hull_position)  # the boat's attitude lacks the UAV's bias
        of_arm[:3, :3] = arm_rows @ covariance @ arm_rows.T + swing * sensor.variance[3:6] @ swing.T
        turn = from_rotation_vector(frame_turn(plain.mean, sensor.rotation))
        moves = shift, further, mount, arm[0]
        return cls(*moves, np.outer(scale, scale), of_arm, turn, lasting, world, has_world)

    def applied(self, boat: Estimate, sensor: Frame) -> Estimate:
        """The receiver as the array must see it, with `world` where it really is."""
        arm, hull = boat.hull_rotation @ self.arm, boat.hull_position + self.shift
        position = boat.position + self.shift + arm
        if world := boat.world:
            covariance = world.covariance + self.arm_covariance
            world = replace(world, position=world.position + arm, covariance=covariance)
        elif self.has_world:
            turn, uav, seen_from = self.turn, sensor.position, sensor.position - self.further
            velocity = sensor.velocity + (boat.velocity - sensor.velocity) @ turn
            own = boat.covariance.diagonal()
            own = np.maximum(own - self.lasting, (1 - s.LASTING_SHARE) * own)
            places = (
                uav + (position - seen_from) @ turn,
                velocity,
                np.diag(own) + self.world_covariance,
            )
            world = Estimate(*places, uav + (hull - seen_from) @ turn, boat.hull_rotation)
        covariance = boat.covariance * self.scale + self.arm_covariance
        seen = position + self.mount, boat.velocity, covariance
        return Estimate(*seen, hull, boat.hull_rotation, boat.scatterers, world)


def calibration_of(mean: Array, covariance: Array, given: Array, compass: float) -> Learnt:
    """The offset is in the boat's frame as its compass draws that, once corrected by `compass`."""
    arm, arm_rows = receiver_of(mean, given, s.SHOWN_BY_LINK, s.SHOWN_BY_LINK)
    rows, back = np.eye(LASTING.stop, s.SIZE), from_euler(0.0, 0.0, -compass)
    rows[OFFSET] = back @ arm_rows
    return Learnt(
        np.append(back @ (given + arm) - given, mean[OF_ARRAY]), rows @ covariance @ rows.T
    )
