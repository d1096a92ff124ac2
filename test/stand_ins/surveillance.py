"""A free-running radar that watches a boat off a shore. It shares no model with the simulator.

No spot on the hull ever recurs: each scan draws new ones, from the side that faces the radar.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from seaair_tracker import topics
from seaair_tracker.controller import Controller
from seaair_tracker.records import EchoFrame, Pose
from seaair_tracker.settings import Settings

LENGTH, BEAM, SPEED, TURN_RATE = 10.0, 3.2, 3.0, 0.03
CENTRE = 40 + 140j  # of the boat's circle; places on the level are x + iy
GNSS_DEVIATION, GNSS_TIME, TICK = 1.5, 50.0, 0.1


@dataclass
class Surveillance:
    period: float = 0.1
    height: float = 30.0
    returns: float = 5.0  # from the hull, on average
    error: float = 0.15  # m, along each axis
    land: int = 0
    is_planar: bool = False
    has_doppler: bool = True
    has_uav: bool = True
    reports_until: float = math.inf
    duration: float = 30.0
    fade: tuple[float, float] = (0.0, 0.0)  # the times between which the boat gives no returns
    passing: float = 0.0  # m: so far off, a like boat meets it in the middle of the fade
    others: int = 0  # boats on straight courses further off
    seed: int = 0

    def settings(self, **changes):
        own = {"boat.length": LENGTH, "boat.beam": BEAM, "boat.receiver_offset": (0, 0, 0)}
        own |= {} if self.has_uav else {"topics.uav": "", "uav.altitude": self.height}
        return Settings().updated(own | changes)

    def ticks(self):
        """Each (time, [(topic, record)])."""
        random = np.random.default_rng(self.seed)
        shore = random.uniform(-150, 250, self.land) + 1j * random.uniform(-10, 25, self.land)
        drift, kept = random.normal(0, GNSS_DEVIATION, 3), math.exp(-TICK / GNSS_TIME)
        still, exact = np.zeros(3), np.full(12, 1e-6)
        for tick in range(1, round(self.duration / TICK)):
            now, records = 100 + tick * TICK, []
            drift = kept * drift + random.normal(0, GNSS_DEVIATION * math.sqrt(1 - kept**2), 3)
            if self.has_uav:
                mast = np.array([0, 0, self.height])
                records.append((topics.UAV, Pose(now, mast, np.eye(3), still, still, exact)))
            if tick * TICK < self.reports_until:
                records.append((topics.BOAT, _report(now, drift, random)))
            if tick % round(self.period / TICK) == 0:
                records.append((topics.ECHO, self._scan(now, shore, random)))
            yield now + 0.01, records

    def follow(self, **changes):
        """The tracks of a controller, and their level errors and stated deviations."""
        controller, tracks = Controller(self.settings(**changes)), []
        for now, records in self.ticks():
            for record in records:
                controller.receive(*record)
            tracks += [each for topic, each in controller.advance(now) if topic == topics.TRACK]
        errors = [abs(complex(*each.position[:2]) - _boat(each.stamp)[0]) for each in tracks]
        stated = [math.sqrt(each.covariance[:2, :2].trace()) for each in tracks]
        return tracks, np.array(errors), np.array(stated)

    def traffic(self, now):
        """The other boats' places and velocities."""
        middle = 100 + sum(self.fade) / 2
        place, bow = _boat(middle)
        lanes = [self.passing] * bool(self.passing) + [
            *range(40, 40 + 15 * min(self.others, 5), 15)
        ]
        starts = [place - 1j * bow * lane for lane in lanes]
        starts += [
            starts[-1 - n % 5] + 30 * bow * (n // 5 + 1) * (-1) ** n for n in range(self.others - 5)
        ]
        velocities = np.full(len(starts), -SPEED * bow)
        return np.array(starts) + velocities * (now - middle), velocities

    def _scan(self, now, shore, random):
        place, bow = _boat(now)
        count = random.poisson(self.returns) * (not self.fade[0] < now - 100 < self.fade[1])
        around = cmath.phase(-place / bow) + random.uniform(-1.9, 1.9, count)
        arms = (LENGTH * np.cos(around) + 1j * BEAM * np.sin(around)) / 2 * bow
        arms *= random.uniform(0.3, 1, count)
        sea = place + random.uniform(-30, 30, (random.poisson(2), 2)) @ (1, 1j)
        boats, velocities = self.traffic(now)
        own = random.poisson(self.returns, len(boats))
        along = random.uniform(-0.4, 0.4, own.sum()) * LENGTH / SPEED
        velocities = velocities.repeat(own)
        places = np.concatenate([place + arms, boats.repeat(own) + along * velocities, sea, shore])
        speeds = np.zeros(len(places), complex)
        speeds[: count + own.sum()] = *(SPEED * bow + 1j * TURN_RATE * arms), *velocities
        drops = random.uniform(0, 1, len(places)) - self.height
        ranges = np.hypot(np.abs(places), drops)
        rates = (speeds * places.conj()).real / ranges + random.normal(0, 0.1, len(places))
        if self.is_planar:
            places, drops = places / np.abs(places) * ranges, 0 * drops
        points = np.column_stack([places.real, places.imag, drops])
        points += random.normal(0, self.error, points.shape) * (1, 1, not self.is_planar)
        strengths = np.where(np.arange(len(places)) < count, 20.0, 1e3)  # the boat's are weakest
        order, blank = random.permutation(len(places)), np.full(len(places), np.nan)
        return EchoFrame(
            now,
            points[order],
            np.tile(self.error**2 * np.eye(3), (len(places), 1, 1)),
            rates[order] if self.has_doppler else blank,
            np.full(len(places), 0.01),
            strengths[order] if self.has_doppler else blank,
            "radar",
        )


PASSING_RADARS = {  # by their scan periods
    0.1: {"has_doppler": True},
    0.5: {},
    1.7: {"error": 2.5, "returns": 1.5},
    3.0: {"error": 2.5, "returns": 2},
}


def passing(period, seed):
    """With no telemetry, the boat fades for 10 s while another passes 20 m off."""
    radar = {"is_planar": True, "has_doppler": False} | PASSING_RADARS[period]
    times = {"reports_until": 10, "fade": (25, 35), "duration": 55}
    return Surveillance(period, passing=20, seed=seed, **radar | times)


def _boat(now):
    """Its place, and the unit vector of its bow."""
    bow = cmath.exp(1j * TURN_RATE * (now - 110))
    return CENTRE - 1j * bow * SPEED / TURN_RATE, bow


def _report(now, drift, random):
    place, bow = _boat(now)
    rotation = np.array([[bow.real, -bow.imag, 0], [bow.imag, bow.real, 0], [0, 0, 1]])
    velocity = SPEED * rotation[:, 0] + random.normal(0, 0.15, 3)
    variance = np.square(np.repeat([GNSS_DEVIATION, 0.02, 0.15, 0.02], 3))
    position, spin = drift + np.array([place.real, place.imag, 0]), np.array([0, 0, TURN_RATE])
    return Pose(now, position, rotation, velocity, spin, variance)
