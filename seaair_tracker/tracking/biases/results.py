"""Derives two results from the belief: a corrected estimate, and the rig's calibration."""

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
    """Return the receiver's shift by the `applied` states, and its Jacobian by `uncertain`."""
    masks = np.zeros((2, s.SIZE))
    masks[0, applied] = masks[1, uncertain] = 1.0
    moved = receiver_arm(mean * masks[0], given)[0] - given
    return moved, receiver_arm(mean * masks[1], given)[1] * masks[1]


@dataclass(frozen=True, slots=True)
class Removal:
    """The correction of a scheme's estimate. It stays valid until the belief changes."""

    shift: Array  # It moves the hull, to remove the track's error.
    further: Array  # It is added to the world position, which assumes no unproven fault.
    mount: Array  # It removes the mount error of a separate radar, which the array does not share.
    arm: Array  # It moves the receiver within the hull.
    scale: Array  # (6, 6). It shrinks the scheme's covariance, where the error has been measured.
    arm_covariance: Array
    turn: Array  # It rotates the world to the frame in which the radar sees.
    lasting: Array  # (6,). `world_covariance` replaces this part of the scheme's variances.
    world_covariance: Array
    has_world: bool  # The radar has seen the boat, so the estimate is in the radar's frame.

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
        """Use `belief` for the aim, and `plain` for the world position.

        `plain` is the same belief with the unproven faults set to zero. `steady` is the prior
        variance of the track's error, or None if there is no radar track.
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
        # The boat's reported attitude does not contain the UAV's bias.
        swing = skew(boat.position - boat.hull_position)
        of_arm[:3, :3] = arm_rows @ covariance @ arm_rows.T + swing * sensor.variance[3:6] @ swing.T
        turn = from_rotation_vector(frame_turn(plain.mean, sensor.rotation))
        moves = shift, further, mount, arm[0]
        return cls(*moves, np.outer(scale, scale), of_arm, turn, lasting, world, has_world)

    def applied(self, boat: Estimate, sensor: Frame) -> Estimate:
        """Return the receiver as the array sees it. Its field `world` has the true position."""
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
    """Return the calibration.

    Its offset is in the boat's frame, as given by the boat's compass after the correction
    `compass`.
    """
    arm, arm_rows = receiver_of(mean, given, s.SHOWN_BY_LINK, s.SHOWN_BY_LINK)
    rows, back = np.eye(LASTING.stop, s.SIZE), from_euler(0.0, 0.0, -compass)
    rows[OFFSET] = back @ arm_rows
    return Learnt(
        np.append(back @ (given + arm) - given, mean[OF_ARRAY]), rows @ covariance @ rows.T
    )
