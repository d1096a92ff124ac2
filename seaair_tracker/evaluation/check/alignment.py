"""Why the radar and the telemetry disagree: a clock, an origin, a mount or the UAV's compass."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy.linalg import block_diag

from seaair_tracker.evaluation.check.recording import Recording, halves
from seaair_tracker.models.geometry import from_rotation_vector, length, to_euler
from seaair_tracker.records import Array
from seaair_tracker.settings.declare import Value
from seaair_tracker.tracking.biases import states as s
from seaair_tracker.tracking.biases.alignment import LEAST_LAG, LEAST_SHIFT, Residual
from seaair_tracker.tracking.findings import Agreement

LEAST_OFFSET = 0.03  # s that are worth a setting
BOAT_LAGS = np.arange(-40, 41) / 20  # s
# A lag must bring the misfit below these shares: in each half of the recording, and in the whole.
# Heave that the twist leaves out can mimic a lag that halves the misfit.
BETTER, FAR_BETTER = 0.8, 0.3
BORNE_OUT = 0.35  # of an offset, within which the arrival times confirm it; they are sharper
FEWEST, MOST = 10, 200  # residuals
RARITY, DECISIVE = 5.0, 4.5  # ln odds: against each fault, and at which a hypothesis is ruled out
MISFIT = 3.0  # χ² a dimension, above which the fault has come and gone, or is of another kind
LEAST_MOUNT, LEAST_COMPASS = math.radians(1.5), math.radians(6)
# Each cause's states, their prior deviation, and its words.
CAUSES = {
    "origin": (s.SHIFT, 100.0, "the two vehicles' origins differ"),
    "lag": (s.LAG, 1.5, "the boat's stamps are wrong"),
    "mount": (s.MOUNT, math.radians(4), "the radar is turned on its mount"),
    "compass": (s.YAW, 0.45, "the UAV's compass is wrong"),
}
Hypothesis = tuple[str, ...]


def timing_faults(recording: Recording) -> Iterator[Agreement]:
    """The radar's clock against the UAV's, from how the echoes move as the UAV rocks."""
    fit = recording.lag_fit
    if not (fit.is_sure and abs(lag := fit.lag) > LEAST_OFFSET):
        return
    # An input that comes late enough was stamped early. Otherwise one was stamped on arrival.
    radar, uav = recording.lateness("radar"), recording.lateness("uav")
    is_radar = radar > 0.6 * lag if lag > 0 else uav < -0.6 * lag
    role = "radar" if is_radar and recording.controller.rig.has_separate_radar else "uav"
    evidence = "by how the echoes move as the UAV rocks"
    sign, lateness = 1 if role == "radar" else -1, recording.lateness(role)
    is_borne_out = not fit.excludes(sign * lateness)
    yield _clock_fault(recording, role, lateness if is_borne_out else sign * lag, evidence)


def telemetry_lag(recording: Recording) -> Iterator[Agreement]:
    """The shift of the boat's stamps at which its velocity follows the radar's Doppler."""
    looks = [each for each in recording.looks.values() if math.isfinite(each.ground_rate)]
    velocities = dict(sorted({pose.stamp: pose.velocity for *_, pose in recording.samples}.items()))
    times, reported = np.array([*velocities]), np.array([*velocities.values()])
    # Past the ends, a shift would hold the velocity constant, and so fit better than it should.
    first, last = min(times, default=0) + BOAT_LAGS[-1], max(times, default=0) + BOAT_LAGS[0]
    looks = [each for each in looks if first < each.stamp < last]
    if min(len(looks), len(velocities)) < 2 * FEWEST:
        return
    stamps = np.array([each.stamp for each in looks]) - BOAT_LAGS[:, None]
    shifted = np.stack([np.interp(stamps, times, axis) for axis in reported.T], axis=-1)
    misses = (shifted * [each.sight for each in looks]).sum(axis=-1)
    misses -= [each.ground_rate for each in looks]
    misfits = np.array([half.var(axis=0) for half in halves(misses.T)])
    best, given = misfits.sum(axis=0).argmin(), np.abs(BOAT_LAGS).argmin()
    is_better = (misfits[:, best] < BETTER * misfits[:, given]).all()
    is_better &= misfits[:, best].sum() < FAR_BETTER * misfits[:, given].sum()
    if abs(BOAT_LAGS[best]) > LEAST_LAG and is_better:
        yield _clock_fault(recording, "boat", float(BOAT_LAGS[best]), "by the radar's Doppler")


def alignment_faults(recording: Recording) -> Iterator[Agreement]:
    """Each set of causes is fitted to all the residuals, and the evidence for them compared."""
    residuals = np.array([*recording.residuals.values()])[:: len(recording.residuals) // MOST + 1]
    if len(residuals) < FEWEST:
        return
    whole, *parts = (_Fit(recording, [*some]) for some in (residuals, *halves(residuals)))
    hypotheses = [each for count in range(3) for each in combinations(CAUSES, count)]
    scores = {each: whole.evidence(each) - RARITY * len(each) for each in hypotheses}
    best = max(scores, key=scores.__getitem__)
    left = [{*each} for each in hypotheses if scores[each] > scores[best] - DECISIVE]
    state, misfit = whole.solved(best)
    if not all(left) or misfit > MISFIT or any(part.has_no(best) for part in parts):
        return
    for cause in sorted(set.intersection(*left)):
        yield from _fault(recording, cause, state[CAUSES[cause][0]])
    if not set.intersection(*left):
        causes = ", or ".join(CAUSES[name][2] for name in CAUSES if name in set.union(*left))
        text = f"The radar sees the boat {{size:.1f}} m from where it reports: {causes}."
        size = float(np.median([length(each.miss) for each in residuals]))
        advice = "To tell which, record the boat turning, and on more than one side of the UAV."
        yield Agreement.failed("position", "boat", text, size, advice=advice)


class _Fit:
    """Generalised least squares. The errors that every rig has make up the noise's covariance."""

    def __init__(self, recording: Recording, residuals: list[Residual]) -> None:
        dynamics = recording.boat.errors.dynamics
        self._rows = np.concatenate([each.rows for each in residuals])
        self._misses = np.concatenate([each.miss for each in residuals])
        stamps = np.repeat([each.stamp for each in residuals], 3)
        self._noise, apart = (
            block_diag(*(each.noise for each in residuals)),
            abs(stamps - stamps[:, None]),
        )
        for part in (s.ATTITUDE, s.WANDER, s.GNSS, s.TRACK):
            shared = self._rows[:, part] * dynamics.variances[part] @ self._rows[:, part].T
            self._noise += shared * np.exp(-apart / dynamics.times[part].min())

    def evidence(self, causes: Hypothesis) -> float:
        """ln p(misses), up to a constant."""
        total = self._total(causes)
        return (
            -(self._misses @ np.linalg.solve(total, self._misses) + np.linalg.slogdet(total)[1]) / 2
        )

    def has_no(self, causes: Hypothesis) -> bool:
        return self.evidence(()) > self.evidence(causes) + 1

    def solved(self, causes: Hypothesis) -> tuple[Array, float]:
        """The causes' states, and the χ² a dimension."""
        weighted = np.linalg.solve(self._total(causes), self._misses)
        return _prior(causes) * (weighted @ self._rows), self._misses @ weighted / len(weighted)

    def _total(self, causes: Hypothesis) -> Array:
        return self._noise + self._rows * _prior(causes) @ self._rows.T


def _prior(causes: Hypothesis) -> Array:
    variances = np.zeros(s.SIZE)
    for states, deviation, _ in map(CAUSES.__getitem__, causes):
        variances[states] = deviation**2
    return variances


def _fault(recording: Recording, cause: str, state: Array) -> Iterator[Agreement]:
    """Its finding, if it is large enough to matter."""
    settings, size, words = recording.settings, length(state), CAUSES[cause][2]
    cure: dict[str, Value]
    if cause == "lag" and size > LEAST_LAG:
        yield _clock_fault(recording, "boat", -float(state[0]), "by what the radar sees of it")
    elif cause == "origin" and size > LEAST_SHIFT * settings.boat.length:
        total = (settings.correct.boat.position - state).round(2).tolist()
        text = f"It is {{size:.1f}} m from where it reports: {words}."
        yield Agreement.failed("position", "boat", text, size, {"correct.boat.position": (*total,)})
    elif cause == "compass" and size > LEAST_COMPASS:
        turn = -math.degrees(2 * math.atan(state[0] / 2))
        cure = {"correct.uav.heading_deg": round(settings.correct.uav.heading_deg + turn, 1)}
        text = f"The boat lies {abs(turn):.0f}° round from where it reports: {words}."
        yield Agreement.failed("heading", "uav", text, turn, cure)
    elif cause == "mount" and size > LEAST_MOUNT:
        rig = recording.controller.rig
        sensor, section = ("radar", "cloud") if rig.has_separate_radar else ("array", "array")
        position, rotation = rig.platform.mount(sensor, rig.platform.body.newest)
        angles = np.degrees(to_euler(rotation @ from_rotation_vector(state))).round(2).tolist()
        cure = {f"{section}.mount_attitude_deg": (*angles,)}
        if position.any() and not any(getattr(settings, section).mount_position):  # it is tf's
            cure[f"{section}.mount_position"] = (*position.round(3).tolist(),)
        text = "It sees the boat as if it were turned {size:.1f}° from its stated mount."
        yield Agreement.failed("mount", "radar", text, math.degrees(size), cure)


def _clock_fault(recording: Recording, role: str, offset: float, evidence: str) -> Agreement:
    """`offset` is to be added to the stamps."""
    if abs(recording.lateness(role) - offset) < BORNE_OUT * abs(offset):
        offset = recording.lateness(role)
    total = round(getattr(recording.settings.correct, role).clock + offset, 3)
    text = f"Its stamps are {abs(offset):.3f} s {'behind' if offset > 0 else 'ahead'}, {evidence}."
    return Agreement.failed("clock", role, text, -offset, {f"correct.{role}.clock": total})
