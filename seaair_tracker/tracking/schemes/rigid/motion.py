"""The filter's state, and how a boat in waves moves it.

Of position p, level velocity v and yaw ψ:  ṗ = v + w,  v̇ = ψ̇·ẑ × v + w,  ψ̈ = −ψ̇/T + w.
Of heave, roll and pitch x, about a rest x₀:  ẍ = −2ζω·ẋ − ω²·(x − x₀) + w.
Each w is white noise. That of p is the frame's own: the UAV's attitude bias wanders.
"""

import math

import numpy as np

from seaair_tracker.models.geometry import skew
from seaair_tracker.records import Array
from seaair_tracker.settings.tracking import RigidSettings

POSITION = slice(0, 3)  # This is the boat's origin, the point whose position it reports.
ANGLES = slice(3, 6)  # roll, pitch and yaw
VELOCITY = slice(6, 9)
RATES = slice(9, 12)  # the rates of the angles
REST = slice(12, 15)  # the height, roll and pitch about which the hull swings
OFFSET = slice(15, 18)  # the offset of the detections' centroid in the hull, in its deviations
LAG = 18  # the age of a slow scan's plots, in scan periods
MOTION = slice(3, 12)  # Telemetry measures these states.
# These hold copies of MOTION from past instants, whose telemetry has not yet arrived.
CLONES = slice(19, 28), slice(28, 37)
SIZE = 37  # Three more states follow for each scatterer.
YAW, YAW_RATE = 5, 11

USUAL_PERIOD = 6.0  # s. This wave period is assumed if no sea state is given.
ROCKING_FREQUENCY = 2.0  # rad/s. Small boats roll and pitch more quickly than they heave.
DAMPING_RATIO = 0.25
# These are the time constants, in s, of the yaw rate and of the mean course's rate.
TURN_MEMORY, COURSE_MEMORY = 10.0, 25.0
# When only the mean course is seen, these scale the horizontal noise and the turning noise.
COURSE_SHARES = np.square([0.45, 0.45, 0.09])
REST_NOISE = np.array([1e-3, 1e-5, 1e-5])
WANDER = 0.006  # the share of the UAV's stated attitude variance that is new each second
LONGEST_STEP = 0.25  # s. The series for the motion is accurate up to this step.
ADAPTATION_STEP = 0.05
_ORDERS = np.arange(5)


def _noise_layout() -> tuple[Array, Array]:
    """Return the source and the factor of each entry of Q.

    Each entry is its factor times one source's density times t, t² or t³. The sources are the six
    accelerations, and then the slow states.
    """
    sources, shares = np.zeros((SIZE, SIZE), int), np.zeros((SIZE, SIZE))
    count, axis, every = SIZE - 6, np.arange(6), np.arange(SIZE - 6)
    sources[every + 6, every + 6], shares[every + 6, every + 6] = every, 1
    for entries in ((axis, axis + 6), (axis + 6, axis)):
        sources[entries], shares[entries] = count + axis, 1 / 2
    sources[axis, axis], shares[axis, axis] = 2 * count + axis, 1 / 3
    return sources, shares


_NOISE_SOURCES, _NOISE_SHARES = _noise_layout()
_SHIFTING = np.eye(SIZE, 3)
_SHIFTING[REST.start, 2] = 1.0  # The mean height moves with the frame.


class MotionModel:
    def __init__(self, tuning: RigidSettings, wave_period: float) -> None:
        level, rocking = [tuning.acceleration_noise] * 2, [tuning.rocking_noise] * 2
        usual = np.square([*level, tuning.heave_noise, *rocking, tuning.turning_noise])
        self._limits = usual / tuning.adaptation, usual * tuning.adaptation**2
        self.densities = np.concatenate([usual, REST_NOISE, np.zeros(SIZE - REST.stop)])
        self._shares, self._is_course = np.ones(len(self.densities)), False
        self._walk = np.zeros((SIZE, SIZE))

        rates = np.eye(SIZE, k=6)
        rates[6:] = 0
        heave = min(math.tau / wave_period, ROCKING_FREQUENCY)
        for axis, frequency in ((2, heave), (3, ROCKING_FREQUENCY), (4, ROCKING_FREQUENCY)):
            rates[axis + 6, [axis, axis + 10]] = -(frequency**2), frequency**2
            rates[axis + 6, axis + 6] = -2 * DAMPING_RATIO * frequency
        rates[YAW_RATE, YAW_RATE] = -1 / TURN_MEMORY
        self._series = np.array(
            [np.linalg.matrix_power(rates, n).ravel() / math.factorial(n) for n in _ORDERS]
        )

    def step(self, state: Array, interval: float) -> tuple[Array, Array]:
        """The first SIZE states after `interval`, which may be negative, and the Jacobian."""
        jacobian = (interval**_ORDERS @ self._series).reshape(SIZE, SIZE)
        east, north, _, _, _, yaw_rate = state[6:12].tolist()
        turn = yaw_rate * interval
        cosine, sine = math.cos(turn), math.sin(turn)
        ahead, aside = interval * math.cos(turn / 2), interval * math.sin(turn / 2)
        jacobian[0, 6] = jacobian[1, 7] = ahead
        jacobian[0, 7], jacobian[1, 6] = -aside, aside
        jacobian[6, 6] = jacobian[7, 7] = cosine
        jacobian[6, 7], jacobian[7, 6] = -sine, sine
        if self._is_course:
            jacobian[YAW_RATE, YAW_RATE] = math.exp(-interval / COURSE_MEMORY)
        moved = jacobian @ state[:SIZE]
        jacobian[0, YAW_RATE] = -(aside * east + ahead * north) * interval / 2
        jacobian[1, YAW_RATE] = (ahead * east - aside * north) * interval / 2
        jacobian[6, YAW_RATE] = -moved[7] * interval
        jacobian[7, YAW_RATE] = moved[6] * interval
        return moved, jacobian

    def moved(self, state: Array, interval: float) -> tuple[Array, Array]:
        """Do the same as `step`, for an interval of any length."""
        steps = math.ceil(abs(interval) / LONGEST_STEP) or 1
        state, jacobian = self.step(state, interval / steps)
        for _ in range(steps - 1):
            state, stepped = self.step(state, interval / steps)
            jacobian = stepped @ jacobian
        return state, jacobian

    def noise(self, interval: float) -> Array:
        """Return the process noise Q over a positive `interval`."""
        amounts = interval ** _ORDERS[1:4, None] * (self.densities * self._shares)
        return amounts.ravel()[_NOISE_SOURCES] * _NOISE_SHARES + interval * self._walk

    def expect_course_alone(self, is_alone: bool) -> None:
        """Lower the noise for slow scans with no telemetry.

        They show only the mean course, and not the yawing in waves.
        """
        self._shares[[0, 1, 5]], self._is_course = COURSE_SHARES if is_alone else 1.0, is_alone

    def expect_wander(self, offset: Array, variances: Array) -> None:
        """Set the position noise that the UAV's wandering attitude causes.

        The boat is at `offset` from the UAV, which states these `variances` of its attitude.
        """
        lever = _SHIFTING @ skew(offset)
        self._walk = WANDER * lever * variances @ lever.T

    def expect_manoeuvre(self, axes: Array) -> None:
        """Double the noise of the flagged rates.

        A rejected pose makes no correction, so `adapt` cannot react to it.
        """
        self.densities[:6] = np.minimum(self.densities[:6] * (1 + axes), self._limits[1])

    def adapt(self, corrections: Array, before: Array, after: Array) -> None:
        """q ← q·exp(η·(Δx² − (P⁻ − P⁺)) / P⁻), for each rate's correction Δx.

        In a consistent filter a correction's mean square equals the fall in variance.
        """
        surprise = np.minimum((corrections * corrections - before + after) / before, 4.0)
        surprise[0] = surprise[1] = (surprise[0] + surprise[1]) / 2
        adapted = self.densities[:6] * np.exp(ADAPTATION_STEP * surprise)
        self.densities[:6] = np.minimum(np.maximum(adapted, self._limits[0]), self._limits[1])
