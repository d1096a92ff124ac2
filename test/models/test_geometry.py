import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from seaair_tracker.models import geometry
from seaair_tracker.models.footprint import footprint
from seaair_tracker.models.poses import Frame, PoseHistory
from seaair_tracker.records import Beam, Pose

angles = st.tuples(st.floats(-3, 3), st.floats(-1.4, 1.4), st.floats(-3, 3))
vectors = st.tuples(*[st.floats(-1.7, 1.7)] * 3).map(np.array)


@given(angles)
def test_euler_angles_match_scipy_and_come_back(euler):
    rotation = geometry.from_euler(*euler)
    assert np.allclose(rotation, Rotation.from_euler("xyz", euler).as_matrix())
    assert np.allclose(geometry.to_euler(rotation), euler)
    axes = geometry.euler_axes(*euler[1:])
    assert np.allclose(geometry.inverse_euler_axes(*euler[1:]) @ axes, np.eye(3))


@given(vectors, vectors)
def test_rotation_vectors_match_scipy_and_skews_are_cross_products(first, second):
    rotation = geometry.from_rotation_vector(first)
    assert np.allclose(rotation, Rotation.from_rotvec(first).as_matrix())
    assert np.allclose(geometry.to_rotation_vector(rotation), first, atol=1e-6)
    assert np.allclose(geometry.skews(first[None])[0] @ second, np.cross(first, second))


def test_poses_are_interpolated_exactly_under_steady_acceleration():
    def pose(t):
        return Pose(
            t,
            np.array([t * t, 2 * t, 0]),
            geometry.from_euler(0, 0, 0.2 * t * t),
            np.array([2 * t, 2, 0]),
            np.array([0, 0, 0.4 * t]),
        )

    history = PoseHistory()
    for stamp in (2.0, 1.0, 1.0):
        history.add(pose(stamp))
    assert np.allclose(history.at(1.3).position, pose(1.3).position)
    assert np.allclose(history.at(1.3).rotation, pose(1.3).rotation)


def test_a_nadir_beam_leaves_a_circle_of_its_half_power_width():
    zero = np.zeros(3)
    array = Frame(0, np.array([5.0, 0, 100]), np.eye(3), zero, zero, np.zeros(12))
    contour = footprint(Beam(18, 18, np.array([0, 0, -1.0])), array)
    radius = np.hypot(contour[:, 0] - 5, contour[:, 1])
    assert radius == pytest.approx(100 * math.tan(math.asin(0.886 / 18)))
