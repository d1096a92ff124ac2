"""The MAVLink drivers with real pymavlink over loopback, on a clock that the test turns."""

import math
import socket
from collections import defaultdict

import numpy as np
import pytest

from seaair_tracker import topics
from seaair_tracker.errors import InputError
from seaair_tracker.models.geometry import from_degrees, to_euler
from seaair_tracker.models.gimbal import from_pan_tilt, in_world
from seaair_tracker.models.poses import Platform
from seaair_tracker.records import Attitude, Pose

from support import scenario

pytest.importorskip("pymavlink")
from seaair_tracker.hardware.mavlink_gimbal import MavlinkGimbal
from seaair_tracker.hardware.mavlink_poses import MavlinkPoses

from stand_ins.autopilot import PLACE, Autopilot

START = 1.7e9
WANTED = from_pan_tilt(math.radians(30), math.radians(50))


class Bench:
    def __init__(self):
        self.now, self.autopilots, self.heard = START, [], defaultdict(list)

    def plug(self, flavour, uptime=100.0, **options):
        self.autopilots.append(Autopilot(flavour, booted=self.now - uptime, **options))
        return self.autopilots[-1]

    def unplug(self, autopilot):
        self.autopilots.remove(autopilot)
        autopilot.close()

    def start(self, kind, **changes):
        self.driver = kind(scenario(**changes))
        return self.driver

    def take_control(self):
        """As an operator does, once the gimbal has been found."""
        self.run(0.5)
        assert self.driver.take_control()

    def run(self, seconds, wanted=None):
        for tick in range(round(seconds / 0.01)):
            self.now += 0.01
            if wanted is not None and tick % 10 == 0:
                self.driver.receive(topics.GIMBAL_COMMAND, Attitude(self.now, wanted, "world"))
            for autopilot in self.autopilots:
                autopilot.step(self.now)
            for topic, record in self.driver.advance(self.now):
                self.heard[topic].append(record)
            for autopilot in self.autopilots:
                autopilot.step(self.now)


@pytest.fixture
def bench():
    made = Bench()
    yield made
    made.driver.close()
    for autopilot in made.autopilots:
        autopilot.close()


def boresight(autopilot):
    north, east, down = autopilot.camera.apply((1, 0, 0))
    return np.array([east, north, -down])


@pytest.mark.parametrize(
    "flavour", ["px4-servo", "px4-steadied", "px4", "ardupilot", "ardupilot-servo"]
)
def test_a_gimbal_is_steered_and_read_truly_on_a_turned_and_tilted_uav(bench, flavour):
    autopilot = bench.plug(flavour)
    autopilot.attitude[:], body = (130, -6, 4), from_degrees((4, 6, 90 - 130))
    driver = bench.start(MavlinkGimbal, mavlink__url=autopilot.url)
    bench.take_control()
    bench.run(1.5, WANTED)
    measured = in_world(bench.heard[topics.GIMBAL][-1], body)
    assert -measured[:, 2] == pytest.approx(boresight(autopilot), abs=1e-5)
    assert -WANTED[:, 2] @ boresight(autopilot) > math.cos(math.radians(8))  # the UAV's tilt
    assert not driver.problem
    before = boresight(autopilot)
    bench.run(1.5)
    assert "holding" in driver.notices[-1]
    assert boresight(autopilot) == pytest.approx(before, abs=1e-5)


def steered(bench, flavour, **changes):
    autopilot = bench.plug(flavour)
    driver = bench.start(MavlinkGimbal, mavlink__url=autopilot.url, **changes)
    bench.take_control()
    bench.run(2, WANTED)
    assert autopilot.yaw_and_pitch == pytest.approx([60, -40], abs=0.01)
    return autopilot, driver


def is_silent(bench, autopilot, seconds, wanted=WANTED):
    before = len(autopilot.setpoints), autopilot.claims
    bench.run(seconds, wanted)
    return (len(autopilot.setpoints), autopilot.claims) == before


TAKEOVERS = {
    "px4 sticks": lambda autopilot: autopilot.move_sticks(20),
    "px4 radio control": lambda autopilot: setattr(autopilot, "flags", 256),
    "ardupilot sticks": lambda autopilot: autopilot.move_sticks(20),
    "ardupilot retract": lambda autopilot: setattr(autopilot, "flags", 1),
    "ardupilot neutral": lambda autopilot: setattr(autopilot, "flags", 2),
    "ardupilot retract switch": lambda autopilot: autopilot.channels.__setitem__(8, 1900),
}


@pytest.mark.parametrize("name", TAKEOVERS)
def test_a_person_keeps_the_gimbal_until_it_is_taken_back_on_purpose(bench, name):
    autopilot, driver = steered(bench, name.split()[0], mavlink__timeout=0.5)
    TAKEOVERS[name](autopilot)
    bench.run(0.25)
    assert is_silent(bench, autopilot, 8)
    assert "~/take_control" in driver.problem
    assert autopilot.holder != (1, 192)
    # Neither the end of the mode, nor a lost link, nor a pause in the commands gives it back.
    autopilot.flags, autopilot.is_mute = 0, True
    assert is_silent(bench, autopilot, 2, None)
    assert not driver.take_control()
    autopilot.is_mute = False
    assert is_silent(bench, autopilot, 3)
    assert driver.take_control()
    bench.run(3, from_pan_tilt(0, math.radians(50)))
    assert autopilot.yaw_and_pitch == pytest.approx([90, -40], abs=0.01)
    assert not driver.problem


def test_a_stowed_gimbal_is_left_so_at_the_start_and_at_the_end(bench):
    autopilot = bench.plug("ardupilot")
    autopilot.flags = 1
    driver = bench.start(MavlinkGimbal, mavlink__url=autopilot.url)
    assert is_silent(bench, autopilot, 3)
    assert driver.take_control()
    bench.run(3)
    assert (autopilot.flags, driver.problem) == (0, "")
    autopilot.flags = 1
    bench.run(0.1)
    driver.close()
    autopilot.step(bench.now)
    assert autopilot.flags == 1


def test_a_second_stow_a_move_in_an_outage_and_silence_each_stop_the_setpoints(bench):
    autopilot, driver = steered(bench, "ardupilot", mavlink__timeout=0.5)
    autopilot.flags = 1
    bench.run(0.1)
    driver.take_control()
    bench.run(0.6, WANTED)
    assert not autopilot.flags
    autopilot.flags = 1
    bench.run(0.1)
    assert is_silent(bench, autopilot, 2)
    driver.take_control()
    bench.run(2, WANTED)
    autopilot.has_gimbal = False
    bench.run(1.1, WANTED)
    assert is_silent(bench, autopilot, 1)
    autopilot.has_gimbal = autopilot.is_mute = True
    bench.run(1)
    autopilot.move_sticks(20)
    autopilot.is_mute = False
    assert is_silent(bench, autopilot, 3)


def test_other_channels_and_a_trembling_stick_are_no_takeover(bench):
    autopilot, driver = steered(bench, "ardupilot")
    autopilot.channels[0], autopilot.channels[6] = 1900, 1508
    assert not is_silent(bench, autopilot, 1)
    assert not driver.problem


@pytest.mark.parametrize("flavour", ["px4", "ardupilot"])
def test_a_ground_station_keeps_the_gimbal_until_it_lets_go(bench, flavour):
    autopilot, driver = steered(bench, flavour)
    autopilot.holder, autopilot.angles[0] = (255, 190), 0
    bench.run(0.25)
    assert is_silent(bench, autopilot, 3)
    assert "system 255, component 190 controls the gimbal" in driver.problem
    autopilot.is_mute = True
    assert is_silent(bench, autopilot, 0.5)
    autopilot.is_mute = False
    assert is_silent(bench, autopilot, 4)
    autopilot.holder = 0, 0
    bench.run(1, WANTED)
    assert autopilot.yaw_and_pitch == pytest.approx([60, -40], abs=0.01)
    autopilot.holder = 255, 190
    bench.run(0.25)
    assert is_silent(bench, autopilot, 3)


@pytest.mark.parametrize("flavour", ["px4", "ardupilot"])
def test_control_is_claimed_once_and_released_once_for_each_run_of_commands(bench, flavour):
    autopilot, _ = steered(bench, flavour)
    for count in (1, 2):
        bench.run(5, WANTED)
        assert (autopilot.holder, autopilot.claims) == ((1, 192), count)
        bench.run(5)
        assert (autopilot.holder, autopilot.releases) == ((0, 0), count)


def test_a_claim_that_is_not_granted_is_not_repeated(bench):
    autopilot = bench.plug("px4")
    autopilot.grants = False
    driver = bench.start(MavlinkGimbal, mavlink__url=autopilot.url)
    bench.take_control()
    bench.run(5, WANTED)
    assert (autopilot.claims, autopilot.setpoints) == (1, [])
    assert "MNT_MODE_IN" in driver.problem


def test_a_gimbal_that_a_ground_station_has_freed_from_us_is_not_claimed_again(bench):
    autopilot, driver = steered(bench, "ardupilot")
    autopilot.holder = 0, 0
    bench.run(0.25)
    assert is_silent(bench, autopilot, 3)
    assert "~/take_control" in driver.problem


def test_secondary_control_has_the_gimbal_until_it_lets_go_or_is_taken_from(bench):
    autopilot, driver = steered(bench, "px4")
    for end_it in (lambda: setattr(autopilot, "secondary", (0, 0)), driver.take_control):
        autopilot.secondary = 255, 190
        bench.run(0.25, WANTED)
        assert is_silent(bench, autopilot, 3)
        assert (autopilot.holder, autopilot.secondary) == ((0, 0), (255, 190))
        assert "system 255, component 190 has secondary control" in driver.problem
        end_it()
        assert not is_silent(bench, autopilot, 2)
        assert not driver.problem


@pytest.mark.parametrize("flavour", ["px4", "ardupilot"])
@pytest.mark.parametrize("holder", [(0, 0), (1, 192)])  # the latter is what a killed driver leaves
def test_after_a_start_it_waits_for_take_control(bench, flavour, holder):
    autopilot = bench.plug(flavour)
    autopilot.holder = holder
    driver = bench.start(MavlinkGimbal, mavlink__url=autopilot.url)
    assert is_silent(bench, autopilot, 3)
    assert (autopilot.holder, "has just started" in driver.problem) == ((0, 0), True)


@pytest.mark.parametrize("message", [22, 65], ids=["PARAM_VALUE", "RC_CHANNELS"])
def test_while_the_sticks_cannot_be_seen_only_take_control_claims_the_gimbal(bench, message):
    autopilot = bench.plug("ardupilot")
    autopilot.unsent = {message}
    driver = bench.start(MavlinkGimbal, mavlink__url=autopilot.url)
    bench.take_control()
    bench.run(3, WANTED)
    assert not is_silent(bench, autopilot, 1)
    bench.run(2)
    assert is_silent(bench, autopilot, 3)
    assert "sticks cannot be seen" in driver.problem


def test_steering_ends_when_the_sticks_go_out_of_sight(bench):
    autopilot, driver = steered(bench, "ardupilot")
    autopilot.unsent = {65}
    bench.run(1.1, WANTED)
    autopilot.unsent = set()
    assert is_silent(bench, autopilot, 3)
    assert (autopilot.holder, "sticks cannot be seen" in driver.problem) == ((0, 0), True)


def test_a_gimbal_at_its_stop_is_not_sent_past_it_nor_called_broken(bench):
    autopilot = bench.plug("px4")
    autopilot.limits[:] = -90, -55
    driver = bench.start(MavlinkGimbal, mavlink__url=autopilot.url)
    bench.take_control()
    bench.run(1, WANTED)
    assert "at its pitch limit (-90° to -55°)" in driver.problem
    assert "restart" not in driver.problem
    w, x, y, z = autopilot.setpoints[-1].q
    assert math.degrees(math.asin(2 * (w * y - x * z))) == pytest.approx(-55, abs=0.01)


def test_five_reports_a_second_place_a_turning_gimbal(bench):
    autopilot, platform = bench.plug("px4"), Platform(scenario())
    driver, errors = bench.start(MavlinkGimbal, mavlink__url=autopilot.url), []
    reports = bench.heard[topics.GIMBAL]
    platform.body.add(Pose(START, np.zeros(3)))
    for _ in range(300):
        autopilot.angles[1] += 0.05  # at the default rate limit
        bench.run(0.01)
        for report in reports[-1:]:
            platform.add_gimbal(report)
        errors.append(platform.array(bench.now).rotation[:, 2] + boresight(autopilot))
    assert len(reports) in (14, 15)
    assert np.abs(errors[100:]).max() < 2e-3  # holding each report would give 17e-3
    assert "has just started" in driver.problem  # it reports a gimbal that it does not steer


def test_a_missing_gimbal_is_named_with_its_remedy_and_taken_back(bench):
    autopilot = bench.plug("px4")
    driver = bench.start(MavlinkGimbal, mavlink__url=autopilot.url, mavlink__timeout=0.5)
    bench.unplug(autopilot)
    bench.run(1, WANTED)
    assert autopilot.url in driver.problem
    assert "check the link" in driver.problem
    autopilot = bench.plug("px4", port=autopilot.port)
    autopilot.has_gimbal = False
    bench.run(2, WANTED)
    assert "does not report its attitude: check its power" in driver.problem
    autopilot.has_gimbal = True
    bench.take_control()
    bench.run(1, WANTED)
    assert not driver.problem
    assert autopilot.yaw_and_pitch == pytest.approx([60, -40], abs=0.01)


def test_a_tcp_link_is_opened_when_its_server_appears(bench):
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        url = f"tcp:127.0.0.1:{server.getsockname()[1]}"
        driver = bench.start(MavlinkGimbal, mavlink__url=url)
        bench.run(0.5)
        assert "refused" in driver.problem
        server.listen()
        server.settimeout(10)
        bench.run(2)
        with server.accept()[0] as peer:
            assert peer.recv(1) == b"\xfd"  # a MAVLink 2 frame


def pair(bench, **changes):
    """A UAV on a wire, and a boat 0.12 s away on a radio, each with its own time since boot."""
    uav, boat = bench.plug("px4", uptime=10), bench.plug("ardupilot", 40, system=2, latency=0.12)
    uav.position[:], uav.velocity[:], uav.attitude[:] = (-30, 5, 42), (2, -1, 0.5), (130, -6, 4)
    boat.position[:], boat.velocity[:], boat.yaw_rate = (-100, 140, 2), (3, -2, 0), 9.0
    urls = {"mavlink__uav_url": uav.url, "mavlink__boat_url": boat.url}
    return uav, boat, bench.start(MavlinkPoses, **urls, **changes)


def error_of(pose, autopilot):
    return pose.position - autopilot.position - autopilot.velocity * (pose.stamp - autopilot.booted)


def test_both_poses_are_in_one_world_and_on_our_clock(bench):
    uav, boat, driver = pair(bench, geodetic__origin=(*PLACE, 40), mavlink__water_level=2)
    bench.run(3)
    of_uav, of_boat = bench.heard[topics.UAV][-50:], bench.heard[topics.BOAT][-10:]
    for poses, autopilot in ((of_uav, uav), (of_boat, boat)):
        assert poses[-1].stamp - poses[0].stamp < 1
        for pose in poses:  # stamps of arrival would put the boat 0.4 m off
            assert error_of(pose, autopilot) == pytest.approx([0, 0, -2], abs=0.05)
            assert pose.velocity == pytest.approx(autopilot.velocity)
    assert of_uav[-1].rotation == pytest.approx(from_degrees((4, 6, 90 - 130)), abs=1e-6)
    heading = math.radians(9 * (of_boat[-1].stamp - boat.booted))
    assert to_euler(of_boat[-1].rotation)[2] == pytest.approx(2.5 * math.pi - heading, abs=3e-3)
    assert of_boat[-1].angular_velocity == pytest.approx([0, 0, -math.radians(9)], abs=1e-6)
    assert not driver.problem


@pytest.mark.parametrize(
    ("link", "field", "expected"), [("", "", []), ("uav", "", [120]), ("boat", "rssi", [90])]
)
def test_radio_status_is_the_links_report_only_from_the_link_that_is_named(
    bench, link, field, expected
):
    uav, boat, _ = pair(bench, mavlink__radio_link=link, topics__link_field=field)
    bench.run(0.5)
    uav.report_radio(150, 120)
    boat.report_radio(90, 60)
    bench.run(0.5)
    assert [each.power_db for each in bench.heard[topics.LINK_REPORT]] == expected


def test_a_lost_boat_is_named_and_taken_back_on_its_new_clock(bench):
    uav, boat, driver = pair(bench, mavlink__timeout=1)
    bench.run(1)
    bench.unplug(boat)
    bench.run(1.5)
    assert driver.problem.startswith(
        f"the boat's autopilot, system 2, does not answer on {boat.url}"
    )
    assert bench.heard[topics.UAV][-1].stamp > bench.now - 0.05
    boat = bench.plug("ardupilot", 1, port=boat.port, system=2, latency=0.12)
    boat.velocity[0], boat.has_fix = 4, False
    bench.run(2)
    assert "needs a GNSS fix" in driver.problem
    boat.has_fix, uav.booted = True, bench.now - 1  # the UAV's restarts too, with no silence
    bench.run(1)
    errors = (
        error_of(bench.heard[topics.UAV][-1], uav),
        error_of(bench.heard[topics.BOAT][-1], boat),
    )
    assert errors[0] == pytest.approx(errors[1], abs=0.05)  # the origin is the first fix
    assert not driver.problem


def test_a_wrong_system_id_and_a_lake_are_named(bench):
    boat = bench.plug("ardupilot", system=7)
    boat.position[2] = 372
    driver = bench.start(MavlinkPoses, mavlink__boat_url=boat.url)
    bench.run(0.5)
    assert "(system 7 does)" in driver.problem
    assert "mavlink.boat_system_id" in driver.problem
    driver.close()
    driver = bench.start(MavlinkPoses, mavlink__boat_url=boat.url, mavlink__boat_system_id=7)
    bench.run(0.5)
    assert "mavlink.water_level to about 370" in driver.problem


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({}, "neither has a default"),
        ({"boat_url": "boat.tlog"}, "mavlink.boat_url must be"),
        (dict.fromkeys(("url", "uav_url"), "udpin:127.0.0.1:14540"), "reads udpin.* already"),
        (dict.fromkeys(("uav_url", "boat_url"), "tcp:127.0.0.1:1") | {"system_id": 2}, "differ"),
    ],
)
def test_links_that_cannot_work_are_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        MavlinkPoses(scenario(**{f"mavlink__{key}": value for key, value in changes.items()}))


def test_a_fleets_boats_go_by_their_system_ids_and_have_their_own_radios(bench):
    boats = {name: bench.plug("ardupilot", system=number) for name, number in (("a", 2), ("b", 9))}
    boats["b"].position[0] = 80
    links = {f"fleet__{name}__mavlink__boat_url": boat.url for name, boat in boats.items()}
    fleet = {"fleet__names": "[a, b]", "fleet__b__mavlink__boat_system_id": 9, **links}
    driver = bench.start(MavlinkPoses, mavlink__radio_link="boat", **fleet)
    bench.run(1)
    boats["b"].report_radio(90, 60)
    bench.run(0.5)
    a, b = (bench.heard[f"{name}/usv/odom"][-1].position for name in boats)
    assert b - a == pytest.approx([80, 0, 0], abs=0.05)
    assert [[each.power_db for each in bench.heard[f"{n}/link/report"]] for n in boats] == [
        [],
        [60],
    ]
    assert not driver.problem


def test_on_a_shared_link_a_pose_and_a_report_go_to_the_boat_with_the_senders_id(bench):
    boat = bench.plug("ardupilot", system=3)
    fleet = {"fleet__names": "[a, b]", "mavlink__boat_url": boat.url, "mavlink__radio_link": "boat"}
    driver = bench.start(MavlinkPoses, **fleet)
    bench.run(1)
    boat.report_radio(90, 60)
    bench.run(0.5)
    assert {*bench.heard} == {"b/usv/odom", "b/link/report"}
    assert driver.problem.startswith("the boat a's autopilot, system 2, does not answer")
