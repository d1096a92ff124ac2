"""Each fault is named, on the right topic, and the tracker carries on through it."""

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
from seaair_tracker.tracking.inputs.corrections import corrected_pose

from stand_ins.faults import FAULTS, efficiency, faulty, flown
from stand_ins.radar import Passage
from stand_ins.surveillance import Surveillance
from support import column, scenario, seaair, summary_of

BOAT, UAV, ECHO = topics.BOAT, topics.UAV, topics.ECHO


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
        assert [(each.id, each.topic) for each in self.controller.findings] == [(kind, topic)]
        return self.controller.findings[0]

    @property
    def error(self):
        return math.dist(self.tracks[-1].position, self.passage.receiver(self.tracks[-1].stamp))


def spoilt(name, **options):
    topic, spoil = FAULTS[name][0], faulty(name)
    return Flight(topic, lambda record: spoil(topic, record), **options)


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


def test_clock_by_the_commands_that_a_radar_answers():
    heard = flown(scenario("faceted", duration=2), faulty("radar clock"))
    assert heard[topics.FINDING][-1].settings == ("correct.radar.clock=0.3",)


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


def test_clock_by_how_echoes_move_as_the_uav_tilts():
    heard = flown(scenario("faceted", duration=14), faulty("uav clock behind"))
    finding = heard[topics.FINDING][-1]
    assert (finding.id, finding.topic) == ("clock", UAV)
    assert finding.size == pytest.approx(-0.1, abs=0.03)


def test_clock_by_the_boats_velocity_against_doppler():
    heard = flown(scenario("faceted", duration=14), faulty("boat clock behind"))
    finding = heard[topics.FINDING][-1]
    assert (finding.id, finding.topic) == ("clock", BOAT)
    assert finding.size == pytest.approx(-1, abs=0.1)


@pytest.mark.parametrize(("name", "setting"), [("zero", "ignored"), ("in world", "world")])
def test_twist(name, setting):
    flight = spoilt(f"boat twist {name}")
    assert f"correct.boat.velocity={setting}" in flight.finding("twist", BOAT).settings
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
    assert flight.finding("heading", BOAT).settings == ("correct.boat.mount_yaw_deg=180.0",)
    assert flight.error < 0.3


def test_heading_on_a_straight_course_names_both_compass_and_current():
    finding = spoilt("compass 15", seconds=16).finding("heading", BOAT)
    assert finding.size == pytest.approx(-15, abs=1)
    assert "compass" in finding.message
    assert f"a current of {4 * math.sin(math.radians(15)):.1f} m/s" in finding.message


def test_heading_of_the_uav():
    """While the boat keeps one bearing, another origin fits too, so both are listed."""
    heard = flown(scenario("faceted", duration=14, link__reports=False), faulty("uav compass"))
    found = heard[topics.FINDING]
    assert (found[0].id, found[0].topic) == ("heading", UAV)
    assert all("the UAV's compass is wrong" in each.message for each in found)
    assert not any(each.settings for each in found)
    assert efficiency(heard, after=9) > 0.95


def test_position_of_another_origin():
    flight = spoilt("origins differ", seconds=12)
    assert flight.finding("position", BOAT).size == pytest.approx(100, abs=3)
    assert flight.error < 0.3


def test_position_that_is_frozen():
    flight = Flight(BOAT, lambda pose: replace(pose, position=np.array([30.0, 5, 0])))
    assert flight.finding("position", BOAT).size == pytest.approx(4)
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

    flight = with_a_pitched_radar(6, Exact((30, -15, 0), 0.5, speed=4.0))
    assert flight.finding("mount", ECHO).size == pytest.approx(6, abs=1)
    assert flight.error < 1  # the radar had it 9 m off


def test_a_miss_that_a_mount_or_an_origin_would_explain_lists_both_and_sets_neither():
    finding = with_a_pitched_radar(12, Passage((60, -15, 0), speed=4.0)).finding("position", BOAT)
    assert "origins differ, or the radar is turned" in finding.message
    assert not finding.settings


@pytest.mark.parametrize(("name", "setting"), [("sign", "reversed"), ("zero", "ignored")])
def test_doppler(name, setting):
    flight = spoilt(f"doppler {name}", passage=Passage(speed=4.0))
    assert flight.finding("doppler", ECHO).settings == (f"correct.radar.doppler={setting}",)
    assert flight.error < 0.3


def test_an_unfilled_doppler_shows_in_waves_though_the_uav_keeps_its_range():
    heard = flown(scenario("faceted", duration=8, link__reports=False), faulty("doppler zero"))
    assert heard[topics.FINDING][-1].settings == ("correct.radar.doppler=ignored",)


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
    "name",
    ["boat GNSS jump", "boat altitude", "boat fix frozen", "attitude in NED", "uav GNSS jump"],
)
def test_a_fault_in_mid_flight_is_named_while_it_lasts_and_nothing_else_is(name):
    heard = flown(scenario(duration=24), faulty(name, 8, 16))
    assert {(each.topic, each.id) for each in heard[topics.FINDING]} == {FAULTS[name][:2]}
    assert 8 < heard[topics.FINDING][0].stamp < 14
    assert not heard[topics.FINDING][-1].is_current
    assert efficiency(heard, after=8) > 0.97


@pytest.mark.parametrize(
    "changes", [{"boat__telemetry__rate": 1}, {"boat__speed": 0}, {"uav__attitude_bias_time": 30}]
)
def test_a_healthy_flight_that_looks_faulty_gives_no_finding(changes):
    assert not flown(scenario("faceted", duration=20, **changes))[topics.FINDING]


POINTS, ODOMETRY = "/radar/points", "/usv/odom"


@pytest.mark.parametrize(
    ("name", "settling", "found"),
    [
        ("twist_left_zero", 15, [("twist", ODOMETRY)]),
        ("compass_backwards", 15, [("heading", ODOMETRY)]),
        ("radar_clock_small", 15, [("clock", POINTS)]),
        ("mount_3deg", 15, [("mount", POINTS)]),
        ("doppler_sign", 15, [("doppler", POINTS)]),
        ("altitude_flips", 5, [("position", ODOMETRY)]),
        ("fix_frozen", 5, [("position", "/usv/fix")]),
        ("rtk_drop", 5, [("position", ODOMETRY)]),
        ("queue_grows", 5, [("clock", ODOMETRY)]),
        ("uav_clock_step", 25, [("clock", ODOMETRY)]),
        ("bursts_restamped", 15, [("clock", ODOMETRY)]),
        ("heading_clockwise", 15, [("heading", "/usv/fix")]),
        ("two_d_mode", 5, [("covariance", ODOMETRY)]),
        ("bursts", 5, []),
        ("astern", 5, [("heading", ODOMETRY)]),
    ],
)
def test_faulty_recordings(measured_data, tmp_path, capsys, name, settling, found):
    folder = measured_data / "bags" / "faulty" / name
    files = "--params", folder / "params.yaml", "--truth", folder / "truth.csv"
    assert seaair("replay", folder / "bag", *files, "--no-report", "--out", tmp_path) == 0
    findings, said = summary_of(tmp_path)["findings"], capsys.readouterr().out
    assert [(each["id"], each["topic"]) for each in findings] == found
    assert all(each["message"] in said for each in findings)
    times, errors = column(tmp_path, "t"), column(tmp_path, "error")
    assert np.sqrt(np.nanmean(errors[times > times[0] + settling] ** 2)) < 0.25
