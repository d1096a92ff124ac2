"""In flight, a finding names the input that is set aside, and the tracker carries on."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seaair_tracker import topics
from seaair_tracker.controller import Controller
from seaair_tracker.models.geometry import from_euler
from seaair_tracker.records import Beam, Pose
from seaair_tracker.settings.corrections import VehicleCorrections
from seaair_tracker.sim.faults import FAULTS
from seaair_tracker.tracking.inputs.corrections import corrected_pose

from stand_ins.faults import efficiency, faulty, flown
from stand_ins.radar import Passage
from stand_ins.surveillance import Surveillance
from support import scenario

BOAT, UAV, ECHO = topics.BOAT, topics.UAV, topics.ECHO
SEPARATE_RADAR = {
    "installation.drawn": False,
    "installation.separate_radar": True,
    "cloud.mount_attitude_deg": (0, -51, 53),
    "cloud.angle_coefficient": 0.05,
}


class Flight:
    """A straight run at 4 m/s, with `change` made to one topic's records until a given time."""

    def __init__(self, topic="", change=None, seconds=9, until=math.inf, passage=None, **changes):
        self.passage = passage or Passage(start=(30, 5, 0), yaw=2.0, speed=4.0)
        self.controller, self.tracks = Controller(scenario(**changes)), []
        for stamp in np.arange(100, 100 + seconds, 0.1).tolist():
            self.passage.origin = 100
            for name, record in self.passage.records(stamp):
                is_spoilt = name == topic and stamp < 100 + until
                self.controller.receive(name, change(record) if is_spoilt else record)
            said = self.controller.advance(stamp + 0.02)
            self.tracks += [record for name, record in said if name == topics.TRACK]

    def finding(self, kind, topic):
        """In flight the cause is not sought, so that input may have other findings too."""
        assert {each.topic for each in self.controller.findings} == {topic}
        return next(each for each in self.controller.findings if each.id == kind)

    @property
    def error(self):
        return math.dist(self.tracks[-1].position, self.passage.receiver(self.tracks[-1].stamp))


def spoilt(name, **options):
    topic, spoil = FAULTS[name][0], faulty(name)
    return Flight(topic, lambda record: spoil(topic, record)[0][2], **options)


def test_clean_inputs_give_no_finding():
    flight = Flight(seconds=15)
    assert not flight.controller.findings
    assert flight.error < 0.3


@pytest.mark.parametrize(("speed", "crab"), [(0, 0), (-1.5, 0), (4, 5), (1.5, -5)])
def test_a_boat_that_lies_still_goes_astern_or_crabs_is_no_fault(speed, crab):
    passage = Passage(speed=speed)
    passage.velocity = from_euler(0, 0, math.radians(crab)) @ passage.velocity
    assert not Flight(seconds=20, passage=passage).controller.findings


@pytest.mark.parametrize("topic", [BOAT, UAV, ECHO])
@pytest.mark.parametrize("shift", [1.0, 18.0, -50.0])
def test_clock_by_arrival_times(topic, shift):
    flight = Flight(topic, lambda each: replace(each, stamp=each.stamp + shift), 4)
    assert flight.finding("clock", topic).size == pytest.approx(shift, abs=0.1)
    assert flight.error < 0.5


def test_a_radar_that_answers_our_commands_needs_no_clock_of_its_own():
    assert efficiency(flown(scenario("faceted", duration=5), faulty("radar clock")), 3) > 0.95


def test_a_recorded_frame_that_bears_the_number_of_one_of_our_commands_is_no_clock_fault():
    def recorded(frame):
        epoch = round((frame.stamp - 100) * 10) + 999
        return replace(frame, epoch=epoch, beam=Beam(8, 8, np.array([0.6, 0, -0.8])))

    assert not Flight(ECHO, recorded, seconds=3).controller.findings


def test_poses_that_a_busy_computer_delays_by_varying_times_are_no_clock_fault():
    def delayed(topic, record):
        is_late = topic == UAV and 1 < record.stamp < 3
        return (0.45 + 0.15 * math.sin(4 * record.stamp), record) if is_late else record

    assert not flown(scenario(duration=4), delayed)[topics.FINDING]


def test_a_separate_radar_whose_echoes_swing_with_the_uav_is_set_aside():
    rig = scenario("any_rig", **SEPARATE_RADAR, duration=14)
    heard = flown(rig, faulty("radar clock"))
    assert ("clock", ECHO) in {(each.id, each.topic) for each in heard[topics.FINDING]}
    assert heard[topics.TRACK][-1].detections_used == 0
    assert not flown(rig)[topics.FINDING]


@pytest.mark.parametrize("name", ["zero", "in world"])
def test_twist(name):
    flight = spoilt(f"boat twist {name}")
    assert "seaair check" in flight.finding("twist", BOAT).message
    assert flight.error < 0.3


def test_twist_of_the_uav():
    heard = flown(scenario("faceted", duration=8), faulty("uav twist zero"))
    assert {(each.id, each.topic) for each in heard[topics.FINDING]} == {("twist", UAV)}
    assert efficiency(heard, after=4) > 0.93


def test_a_correction_ends_when_the_input_agrees_again():
    finding = spoilt("boat twist zero", seconds=12, until=4).finding("twist", BOAT)
    assert not finding.is_current
    assert not finding.settings


def test_covariance():
    heard = flown(scenario(duration=2), faulty("boat placeholder"))
    assert heard[topics.FINDING][-1].settings == (
        "correct.boat.default_variances=position attitude velocity angular_velocity",
    )


def test_heading_of_a_compass_that_is_mounted_backwards():
    flight = spoilt("compass backwards")
    assert abs(flight.finding("heading", BOAT).size) == pytest.approx(180, abs=1)
    assert flight.error < 0.3


def test_a_finding_does_not_end_when_its_input_only_falls_silent():
    rig = {"faults": "boat twist zero, boat silent", "fault_windows": (0, 9, 1, 5, 99, 1)}
    heard = flown(scenario(duration=14, **{f"installation__{key}": rig[key] for key in rig}))
    found = [(each.id, each.is_current) for each in heard[topics.FINDING]]
    assert found == [("twist", True), ("silent", True)]


def test_on_a_straight_course_leeway_is_not_taken_for_a_compass_error():
    passage = Passage(speed=3.0)
    passage.velocity = from_euler(0, 0, math.radians(12)) @ passage.velocity
    assert not Flight(seconds=40, passage=passage).controller.findings


def test_position_of_another_origin():
    flight = spoilt("origins differ", seconds=12)
    assert flight.finding("position", BOAT).size == pytest.approx(100, abs=3)
    assert flight.error < 0.3


def test_position_that_is_frozen():
    flight = Flight(BOAT, lambda pose: replace(pose, position=np.array([30.0, 5, 0])))
    assert flight.finding("position", BOAT).is_current
    assert flight.error < 0.5


def with_a_pitched_radar(degrees, passage):
    turn = from_euler(0, math.radians(degrees), 0)

    def pitched(frame):
        return replace(frame, position=frame.position @ turn, frame="radar")

    return Flight(ECHO, pitched, 12, passage=passage)


def test_mount():
    class Exact(Passage):
        def boat(self, stamp):
            position, exact = self.hull(stamp) + 1e-6 * stamp, np.full(12, 0.02**2)
            return replace(super().boat(stamp), position=position, variance=exact)

    flight = with_a_pitched_radar(3, Exact((30, -15, 0), 0.5, speed=4.0))
    assert flight.finding("mount", ECHO).size == pytest.approx(3, abs=1)
    assert flight.error < 1  # the radar had it over 4 m off


@pytest.mark.parametrize("name", ["sign", "zero"])
def test_doppler(name):
    flight = spoilt(f"doppler {name}", passage=Passage(speed=4.0))
    assert flight.finding("doppler", ECHO).is_current
    assert flight.error < 0.3


def test_an_unfilled_doppler_shows_in_waves_though_the_uav_keeps_its_range():
    heard = flown(scenario("faceted", duration=12, link__reports=False), faulty("doppler zero"))
    assert [(each.id, each.topic) for each in heard[topics.FINDING]] == [("doppler", ECHO)]


def test_a_miss_that_the_uavs_stated_attitude_error_explains_is_no_finding():
    """The radar has this boat now and then at 250 m, where 2° is 9 m."""
    heard = flown(scenario("sea_trial", seed=17, duration=46, uav__standoff=250))
    assert "position" not in {each.id for each in heard[topics.FINDING]}


def test_range():
    heard = flown(scenario("faceted", duration=8, uav__standoff=700))
    assert [(each.id, each.topic) for each in heard[topics.FINDING]] == [("range", ECHO)]
    assert heard[topics.FINDING][0].size == pytest.approx(700, abs=20)
    assert np.mean([each.rho for each in heard[topics.LINK][-30:]]) < 0.05


def test_overload_and_every_drop_is_counted_under_its_topic():
    controller, passage = Controller(scenario()), Passage()
    for tick in range(1, 11):
        for stamp in tick / 5 + np.arange(-0.19, 0.005, 0.01):
            for record in passage.records(stamp):
                controller.receive(*record)
        list(controller.advance(tick / 5 + 0.01))
    assert [(each.id, each.topic) for each in controller.findings] == [("overload", ECHO)]
    assert controller.drops.described()[f"{ECHO}: frames dropped in a flood"] == "160"


@pytest.mark.parametrize("reports_until", [0, math.inf])
def test_with_no_boat_in_the_data_the_status_is_never_tracking(reports_until):
    tracks, _, _ = Surveillance(
        returns=0, land=300, duration=12, reports_until=reports_until
    ).follow()
    assert "tracking" not in {each.status for each in tracks}


def test_with_the_checks_off_nothing_is_found_or_corrected():
    assert not spoilt("compass backwards", correct__automatic=False).controller.findings


@given(st.floats(-180, 180), st.floats(-0.5, 0.5), st.floats(-3, 3))
def test_a_correction_undoes_a_compass_that_errs_or_is_mounted_askew(degrees, roll, yaw):
    true, error = from_euler(roll, 0.1, yaw), from_euler(0, 0, -math.radians(degrees))
    for rotation, key in ((error @ true, "heading_deg"), (true @ error, "mount_yaw_deg")):
        pose = corrected_pose(Pose(0, np.zeros(3), rotation), VehicleCorrections(**{key: degrees}))
        assert pose.rotation == pytest.approx(true)


def test_a_reset_ends_every_automatic_correction():
    flight = spoilt("compass backwards")
    controller, passage = flight.controller, flight.passage
    controller.reset()
    for topic, record in passage.records(109.0):
        controller.receive(topic, record)
    (track,) = (record for topic, record in controller.advance(109.1) if topic == topics.TRACK)
    assert track.hull_rotation == pytest.approx(passage.rotation, abs=0.1)
    assert not flight.finding("heading", BOAT).is_current


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        *((f"boat {name}", "position") for name in ("GNSS jump", "altitude", "fix frozen")),
        *(("attitude in NED", "heading"), ("uav GNSS jump", "position")),
        *(("second boat", "position"), ("boat silent", "silent"), ("radar silent", "silent")),
    ],
)
def test_a_fault_in_mid_flight_is_named_while_it_lasts_and_nothing_else_is(name, kind):
    heard = flown(scenario(duration=24), faulty(name, 8, 16))
    assert {(each.topic, each.id) for each in heard[topics.FINDING]} == {(FAULTS[name][0], kind)}
    assert 8 < heard[topics.FINDING][0].stamp < 14
    assert not heard[topics.FINDING][-1].is_current
    assert efficiency(heard, after=8) > 0.97


@pytest.mark.parametrize(
    "changes", [{"boat__telemetry__rate": 1}, {"boat__speed": 0}, {"uav__attitude_bias_time": 30}]
)
def test_a_healthy_flight_that_looks_faulty_gives_no_finding(changes):
    assert not flown(scenario("faceted", duration=20, **changes))[topics.FINDING]
