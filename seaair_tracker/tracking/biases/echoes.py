"""What the hull's raw echoes say of the radar: the sign of its Doppler, and its time offset.

Either fault keeps a scheme from tracking well, so these take the echoes with no filter.
"""

import math
from collections import deque
from statistics import median

import numpy as np

from seaair_tracker.models.geometry import skew, unit
from seaair_tracker.models.poses import Frame, PoseHistory
from seaair_tracker.records import Array
from seaair_tracker.tracking.biases.doppler import DopplerLag, twist
from seaair_tracker.tracking.detections import within
from seaair_tracker.tracking.inputs.clocks import LEAST_OFFSET, Clocks
from seaair_tracker.tracking.inputs.hypotheses import Hypotheses, log_student
from seaair_tracker.tracking.inputs.intake import Echo
from seaair_tracker.tracking.situation import Situation

RATE_MISSES = 0.35, 3.0  # m/s: where the Doppler is read rightly, and where it means nothing
LEG_SECONDS, FEWEST_RATES = 0.95, 3  # of one test of the Doppler
FRESH = 0.35  # s for which a twist holds in waves
WEIGHT = 1.5  # of that test, which rests on many echoes
WINDOW, REVIEW_INTERVAL = 12.0, 2.0  # s, of the search for a time offset
PAUSES = 0.015, 0.15  # s: added at each search, and the most
FEWEST = 20  # frames in that window
STEP, MARGIN = 0.02, 0.3  # s: of the search, and beyond what the arrival times allow
GAIN, SIGNIFICANT = 0.25, 18.0  # the share of the misfit that a shift must remove, and its χ²


class Echoes:
    def __init__(self, doppler: Hypotheses, clocks: Clocks) -> None:
        self._doppler, self._clocks = doppler, clocks
        self.rate_miss = 0.0  # m/s, lately
        self._leg: list[tuple[float, ...]] = []
        self._centroids: deque[tuple[float, Array]] = deque()  # in the UAV's frame
        self._poses: deque[Frame] = deque(maxlen=2000)
        self.lag = DopplerLag()
        self._reviewed_at = self._taken_at = -math.inf
        self._pause = 0.0  # s between the frames that are taken, which grows while all is well

    def update(
        self, echo: Echo, situation: Situation, hull: Array, radius: float, is_fix: bool
    ) -> float:
        """Take the detections within `radius` of the `hull`. Returns a lag of the boat's, or 0."""
        if situation.telemetry:
            self.lag.add_pose(situation.telemetry)
        if is_fix and echo.frame.stamp < self._taken_at + self._pause:
            return 0.0
        self._taken_at = echo.frame.stamp
        near, sensor = within(echo.frame, echo.sensor, hull, radius), echo.sensor
        if len(near) < 2 - is_fix:  # one may be a false alarm
            return 0.0
        centroid = sensor.to_world(echo.frame.position[near].sum(axis=0) / len(near))
        stamp, sight = sensor.stamp, unit(centroid - sensor.position)
        still = -float(sight @ sensor.velocity)
        body, cue = situation.platform.body, situation.cue
        row = np.append(sight, skew(centroid - hull) @ sight)  # of the rate, by the boat's twist
        told = row @ twist(cue.pose) if cue and stamp < cue.pose.stamp + FRESH else math.nan
        rate, leg = median(echo.range_rate[near].tolist()), self._leg
        self.lag.add_rate(stamp, rate - still, row)
        leg.append((stamp, math.dist(hull, sensor.position), rate, still, still + told, is_fix))
        if len(leg) > FEWEST_RATES and not abs(stamp - leg[0][0]) < LEG_SECONDS:
            self._test_doppler(*np.transpose(leg))
            del leg[:-1]
        if len(near) > 1 and not (self._centroids and stamp < self._centroids[-1][0] + 3 * STEP):
            self._centroids.append((stamp, body.at(stamp).to_local(centroid)))
        if (
            self._centroids
            and not abs(stamp - self._reviewed_at) < REVIEW_INTERVAL + 10 * self._pause
        ):
            self._reviewed_at, self._pause = stamp, min(self._pause + PAUSES[0], PAUSES[1])
            self._test_timing(body, is_answer=echo.frame.beam is not None)
            return self.lag.found()
        return 0.0

    def _test_doppler(
        self, stamps: Array, ranges: Array, rates: Array, still: Array, told: Array, fixes: Array
    ) -> None:
        """The rates must add up to the change of range, or fit the telemetry or the sea."""
        if not np.isfinite(rates).all() or np.diff(stamps).max() > LEG_SECONDS:
            return
        (close, loose), rate = RATE_MISSES, rates.mean()
        boat = (ranges[-1] - ranges[0]) / (stamps[-1] - stamps[0])
        self.rate_miss = max(abs(rate - boat), self.rate_miss * self._doppler.is_faulty)
        known = np.array([boat, told.mean(), still.mean()])
        low, high = np.nanmin(known), np.nanmax(known)  # a wake's rates lie between
        fits = [log_student(max(low - each, each - high, 0.0), close) for each in (rate, -rate)]
        if np.isfinite(told).all():  # under a UAV that follows, only the waves show the sign
            misses = np.minimum(np.abs([rates - told, rates + told]), 3 * close)
            waves = [sum(log_student(each, close) for each in row) / len(row) for row in misses]
            fits = [a + 2 * (b - max(waves)) for a, b in zip(fits, waves, strict=True)]
        fits.append(log_student(0.0, loose))
        if not rates.any():  # unfilled, unless nothing moves
            speed = np.fmax(abs(boat), np.abs(told).mean())
            fits[:2] = [-math.inf if speed > close else fits[2]] * 2
        elif fixes.mean() > 0.5 and self._doppler.choice != "ignored":  # the scheme can use them
            fits[2] = min(fits)
        self._doppler.update([WEIGHT * each for each in fits])

    def _test_timing(self, body: PoseHistory, is_answer: bool) -> None:
        """Find the shift of the radar's stamps at which the boat stays put as the UAV tilts."""
        centroids, poses = self._centroids, self._poses
        for pose in body.since(poses[-1].stamp if poses else -math.inf):
            if not poses or pose.stamp > poses[-1].stamp + STEP / 2:
                poses.append(pose)
        while centroids[0][0] < centroids[-1][0] - WINDOW:
            centroids.popleft()
        while len(poses) > 1 and poses[0].stamp < centroids[0][0] - REVIEW_INTERVAL:
            poses.popleft()
        radar, uav = (min(max(self._clocks.latency(each), 0.0), 2.0) for each in ("radar", "uav"))
        shifts = STEP * np.arange(round(-(uav + MARGIN) / STEP), round((radar + MARGIN) / STEP) + 1)
        lag, gain = _best_shift([*centroids], [*poses], shifts) if len(poses) > FEWEST else (0, 0)
        is_borne_out = abs(lag - (radar - uav)) < 0.4 * abs(radar - uav)  # by the arrival times
        gain *= 1 + is_borne_out
        if abs(lag) > LEAST_OFFSET and gain > 1:
            # One that comes late enough was stamped early. Otherwise one was stamped on arrival.
            is_radar = radar > 0.6 * lag if lag > 0 else uav < -0.6 * lag
            role, shift = ("radar", lag) if is_radar and not is_answer else ("uav", -lag)
            if is_borne_out and not (role == "uav" and lag > 0):  # they are sharper
                shift = radar if role == "radar" else uav
            self._clocks.shift(role, shift, "by how the echoes move as the UAV tilts")


def _best_shift(
    centroids: list[tuple[float, Array]], poses: list[Frame], shifts: Array
) -> tuple[float, float]:
    """The shift with the least misfit, and its evidence, of which 1 is enough."""
    stamps = np.array([pose.stamp for pose in poses])
    first, last = stamps[0] - shifts[0], stamps[-1] - shifts[-1]
    if len(centroids := [each for each in centroids if first < each[0] < last]) < FEWEST:
        return 0.0, 0.0
    times, local = (np.array(part) for part in zip(*centroids, strict=True))
    rotations = np.array([pose.rotation for pose in poses]).reshape(-1, 3)
    placed = (rotations @ local.T).reshape(len(poses), 3, -1).transpose(0, 2, 1)
    places = np.array([pose.position for pose in poses])
    index, share = np.divmod(np.interp(times + shifts[:, None], stamps, np.arange(len(stamps))), 1)
    rows, columns = index.astype(int), np.arange(len(times))
    before, after = (placed[each, columns] + places[each] for each in (rows, rows + 1))
    points = before + (after - before) * share[..., None]
    # What is slow is the boat's own motion, and says nothing of the UAV's clock.
    basis = np.linalg.qr(np.vander(times - times.mean(), 3 + round(np.ptp(times) / 4)))[0]
    misses = points - basis @ (basis.T @ points)
    squares = np.square(misses).sum(axis=2)
    none = int(np.abs(shifts).argmin())
    clipped = np.minimum(squares, 6 * np.median(squares[none]))
    costs, lately = (
        clipped.mean(axis=1),
        clipped[:, times > times[-1] - REVIEW_INTERVAL].sum(axis=1),
    )
    best = int(costs.argmin())
    gain = 1 - costs[best] / (costs[none] + 1e-12)
    if not (0 < best < len(costs) - 1 and lately[best] < lately[none]):  # it may be over
        return 0.0, 0.0
    # Misses that last from frame to frame are fewer independent samples.
    kept = max((misses[best, 1:] * misses[best, :-1]).sum() / (squares[best].sum() + 1e-12), 0.0)
    gain *= min(1 / GAIN, len(times) * (1 - kept) / (1 + kept) / SIGNIFICANT)
    less, least, more = costs[best - 1 : best + 2]
    return float(
        shifts[best] + STEP * (less - more) / (2 * (less - 2 * least + more) + 1e-12)
    ), float(gain)
