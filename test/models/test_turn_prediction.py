"""A pose that is led past the newest sample, against the motion that made the samples."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from seaair_tracker.models.poses import PoseHistory
from seaair_tracker.records import Pose

STILL, RESET = np.zeros(3), 6.0  # s; nothing can foresee a reset


def errors(stamps, attitude, gyro, lead, reported=None):
    """Rms degrees after `lead` seconds: as predicted, and as the last gyro sample would have it."""
    history, predicted, known = PoseHistory(), [], (reported or attitude)(stamps)
    for stamp, rotation, rate in zip(stamps, known.as_matrix(), gyro, strict=True):
        history.add(Pose(stamp, STILL, rotation, STILL, rate))
        predicted.append(history.at(stamp + lead).rotation)
    guesses = Rotation.from_matrix(predicted), Rotation.from_rotvec(gyro * lead) * known
    judged = (stamps > 3) & ~((stamps <= RESET + 1e-9) & (stamps + lead > RESET))
    misses = [(each * attitude(stamps + lead).inv()).magnitude()[judged] for each in guesses]
    return np.degrees(np.sqrt(np.mean(np.square(misses), axis=1)))


def rocking(stamps, vibration, random):
    """Three tones about one axis, and their gyro."""
    paces, axis = 2 * np.pi * np.array([0.5, 1.1, 1.9]), np.array([0.6, 0.8, 0.0])

    def attitude(times):
        return Rotation.from_rotvec(0.04 * np.sin(np.outer(times, paces)).sum(1)[:, None] * axis)

    gyro = (0.04 * np.cos(np.outer(stamps, paces)) @ paces)[:, None] * axis
    return attitude, gyro + random.normal(0, np.radians(vibration), gyro.shape)


@hypothesis_settings(max_examples=15)
@given(st.tuples(*[st.floats(-0.5, 0.5)] * 3), st.sampled_from([1, 5, 20, 50]), st.floats(0, 0.3))
def test_a_steady_turn_goes_on(rate, pose_rate, lead):
    stamps = np.arange(0, 4.5, 1 / pose_rate)
    gyro = np.tile(rate, (len(stamps), 1))
    predicted, _ = errors(stamps, lambda t: Rotation.from_rotvec(np.outer(t, rate)), gyro, lead)
    assert predicted < 0.01


@pytest.mark.parametrize("pose_rate", [10, 20, 30, 200])
@pytest.mark.parametrize("vibration", [0, 5])
def test_rocking_is_led_better_than_by_the_gyro(pose_rate, vibration):
    stamps = np.arange(0, 8, 1 / pose_rate)
    predicted, by_gyro = errors(stamps, *rocking(stamps, vibration, np.random.default_rng(0)), 0.05)
    assert predicted < 0.7 * by_gyro


@pytest.mark.parametrize("flaw", ["jitter", "lost poses", "noisy attitude", "a yaw reset"])
def test_flawed_poses_are_led_little_worse_than_by_the_gyro(flaw):
    random, stamps = np.random.default_rng(0), np.arange(0, 12, 1 / 30)
    if flaw == "lost poses":
        stamps = stamps[random.uniform(size=len(stamps)) > 0.3]
    smooth, gyro = rocking(stamps, 3, random)

    def attitude(times):
        reset = 0.2 * (times > RESET + 1e-9) * (flaw == "a yaw reset")
        return Rotation.from_rotvec(np.outer(reset, (0, 0, 1))) * smooth(times)

    def reported(times):
        noise = random.normal(0, 0.005 * (flaw == "noisy attitude"), (len(times), 3))
        late = random.uniform(0, 0.01 * (flaw == "jitter"), len(times))
        return Rotation.from_rotvec(noise) * attitude(times - late)

    predicted, by_gyro = errors(stamps, attitude, gyro, 0.05, reported)
    assert predicted < 1.1 * by_gyro
