"""The boat's surge, sway and yaw under its autopilot and the waves' drift load."""

import math

from seaair_tracker.errors import InputError
from seaair_tracker.models.geometry import wrap
from seaair_tracker.models.vessel import VESSELS, Triple
from seaair_tracker.settings import Settings

SPEED_GAIN = 1.0  # 1/s
HEADING_FREQUENCY = 1.5  # rad/s, critically damped
LOOK_AHEAD = 2.5  # s along the figure of eight
SUBSTEPS = 4
FASTEST = 100.0  # m/s or rad/s; beyond it the integration has failed


class Helm:
    """Holds x, y and yaw, and the body velocity (u, v, r)."""

    def __init__(self, settings: Settings) -> None:
        self._boat = boat = settings.boat
        self._vessel = VESSELS[boat.vessel]
        self._along_eight = self._shortfall = 0.0
        self.x, self.y = boat.start
        self.yaw = math.pi / 4 if boat.manoeuvre == "figure-eight" else 0.0
        self.velocity: Triple = (0.0 if boat.manoeuvre == "thrust" else boat.speed, 0.0, 0.0)

    def thrust(self, time: float) -> Triple:
        """What the autopilot asks for. It has no sway thruster, so the boat slides in a turn."""
        boat = self._boat
        if boat.manoeuvre == "thrust":
            return boat.thrust[0], boat.thrust[1], boat.thrust[2]
        u, v, r = self.velocity
        if boat.manoeuvre == "slalom":
            swing, pace = math.radians(boat.slalom_deg), math.tau / boat.slalom_period
            heading, turn = swing * math.sin(pace * time), swing * pace * math.cos(pace * time)
        else:
            heading, turn = self._course_on_eight() - math.atan2(v, max(u, 1.0)), 0.0
        surge, _, yaw = self._vessel.resistance(u, v, r)
        mass, _, _, inertia = self._vessel.mass_terms
        steer = HEADING_FREQUENCY * (HEADING_FREQUENCY * wrap(heading - self.yaw) + 2 * (turn - r))
        push = SPEED_GAIN * (boat.speed - u + SPEED_GAIN / 4 * self._shortfall)
        return surge + mass * push, 0.0, yaw + inertia * steer

    def step(self, load: Triple, interval: float) -> None:
        """Move on under a steady load, by the midpoint rule."""
        step, accelerate = interval / SUBSTEPS, self._vessel.acceleration
        u, v, r = self.velocity
        for _ in range(SUBSTEPS):
            du, dv, dr = accelerate((u, v, r), load)
            middle = u + du * step / 2, v + dv * step / 2, r + dr * step / 2
            du, dv, dr = accelerate(middle, load)
            u, v, r = u + du * step, v + dv * step, r + dr * step
            if not abs(u) + abs(v) + abs(r) < FASTEST:
                raise InputError(
                    f"the {self._boat.vessel} is thrown about too fast to simulate: "
                    "lower boat.thrust, boat.speed or sea.significant_height"
                )
            yaw = self.yaw + middle[2] * step / 2
            self.x += (middle[0] * math.cos(yaw) - middle[1] * math.sin(yaw)) * step
            self.y += (middle[0] * math.sin(yaw) + middle[1] * math.cos(yaw)) * step
            self.yaw += middle[2] * step
        self.velocity = u, v, r
        self._shortfall += (self._boat.speed - u) * interval  # m; it makes up for the waves' drift

    def _course_on_eight(self) -> float:
        """Pursue a point that keeps ahead of the boat on Gerono's lemniscate."""
        boat = self._boat
        while True:
            reach = boat.eight_reach * math.sin(self._along_eight)
            east = boat.start[0] + reach - self.x
            north = boat.start[1] + reach * math.cos(self._along_eight) - self.y
            if math.hypot(east, north) > min(LOOK_AHEAD * boat.speed + 1, boat.eight_reach / 2):
                return math.atan2(north, east)
            self._along_eight += 0.05 / boat.eight_reach
