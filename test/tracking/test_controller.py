"""The controller alone, on the faults that real inputs have."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seaair_tracker import topics
from seaair_tracker.controller import Controller
from seaair_tracker.evaluation.runs.runner import make_components
from seaair_tracker.records import EchoFrame, Loads, Pose
from seaair_tracker.settings import SCHEMES

from stand_ins.radar import Passage
from support import scenario


class Rig:
    """Feeds a controller at 10 Hz, and keeps what it says."""

    def __init__(self, passage=None, **changes):
        self.passage, self.settings = passage or Passage(), scenario(**changes)
        self.controller, self.said = Controller(self.settings), []

    def give(self, now, records):
        for record in records:
            self.controller.receive(*record)
        self.said += self.controller.advance(now)

    def run(self, first, last, change=lambda topic, record: record, skew=0.0):
        for stamp in np.arange(first, last - 1e-9, 0.1).tolist():
            changed = [
                (topic, change(topic, record)) for topic, record in self.passage.records(stamp)
            ]
            self.give(stamp + 0.01 + skew, [each for each in changed if each[1]])
        return self

    @property
    def tracks(self):
        return [record for topic, record in self.said if topic == topics.TRACK]

    def is_on_the_boat(self, tolerance=0.15):
        track = self.tracks[-1]
        error = np.linalg.norm(track.position - self.passage.receiver(track.stamp))
        return track.status == "tracking" and error < tolerance

    def assert_sane(self):
        for topic, record in self.said:
            if topic == topics.BEAM:
                assert np.isfinite([record.start, record.end, *record.beam.direction]).all()
                assert np.linalg.norm(record.weights) == pytest.approx(1, abs=1e-4)
                assert 0 < record.rho <= 1
                assert record.start < record.end
                assert 1 <= record.beam.nx <= self.settings.array.nx
                assert 1 <= record.beam.ny <= self.settings.array.ny
            elif topic == topics.TRACK and not np.isnan(record.position).all():
                assert np.isfinite(record.position).all()
                assert np.isfinite(np.linalg.cholesky(record.covariance)).all()


def only(wanted, change):
    return lambda topic, record: change(record) if topic == wanted else record


def test_a_free_running_radar_gets_one_estimate_a_frame_at_its_own_stamp():
    rig = Rig().run(1.037, 4)
    assert [track.stamp for track in rig.tracks] == pytest.approx(np.arange(1.037, 4, 0.1))
    assert rig.is_on_the_boat()
    assert rig.tracks[-1].velocity == pytest.approx([0, 1, 0], abs=0.1)


def test_a_missed_deadline_is_coasted_and_counted():
    rig = Rig().run(1, 3).run(3, 4, only(topics.ECHO, lambda _: None))
    assert rig.tracks[-1].status == "coasting"
    assert rig.controller.counts["missed deadlines"] in (8, 9)
    assert rig.run(4, 4.2).is_on_the_boat()


def test_a_radar_that_always_answers_late_is_still_tracking():
    rig = Rig()
    rig.give(0.0, rig.passage.records(0.0)[:2])
    for _ in range(20):
        wide = next(record for topic, record in reversed(rig.said) if topic == topics.BEAM)
        rig.give(wide.end + 0.02, rig.passage.records(wide.end)[:2])
        rig.give(
            wide.end + 0.022, [(topics.ECHO, replace(rig.passage.echo(wide.end), epoch=wide.epoch))]
        )
    assert rig.controller.counts["late frames"] == 20
    assert rig.is_on_the_boat()


@pytest.mark.parametrize("clock_jumps_too", [True, False])
def test_a_looping_bag_is_one_reset_and_one_line(clock_jumps_too):
    rig = Rig().run(8, 10.2).run(0, 2, skew=0 if clock_jumps_too else 10.2)
    assert len(rig.controller.notices) == rig.controller.counts["clock resets"] == 1
    assert rig.is_on_the_boat()


def test_one_late_stamp_is_no_reset():
    rig = Rig().run(8, 10)
    rig.give(10.0, rig.passage.records(1.0))
    assert rig.run(10, 10.3).is_on_the_boat()
    assert rig.controller.counts["stray stamps"] == 3
    assert not rig.controller.notices


@pytest.mark.parametrize("skew", [1.7e9, 0.8, -0.8])
def test_stamps_from_another_clock_are_followed(skew):
    assert Rig().run(5, 7, skew=skew).is_on_the_boat()


def test_stamp_zero_names_the_topic_with_no_clock():
    rig = Rig().run(100, 101, lambda _, record: replace(record, stamp=0.0))
    assert "uav/odom is stamped 0" in rig.controller.problem
    assert not rig.said


def test_repeated_and_out_of_order_frames_are_counted_and_stamps_only_rise():
    rig = Rig().run(0, 1)
    for now, stamp in ((1.01, 1.0), (1.02, 1.0), (1.21, 1.2), (1.22, 1.1)):
        rig.give(now, rig.passage.records(stamp))
    assert rig.controller.counts["repeated or out-of-order frames"] == 2
    assert (np.diff([track.stamp for track in rig.tracks]) > 0).all()


def test_a_flood_keeps_to_the_newest_frames():
    rig = Rig().run(0, 1)
    rig.give(1.1, [(topics.ECHO, rig.passage.echo(1 + n / 1000)) for n in range(100)])
    assert rig.controller.counts["frames dropped in a flood"] == 96
    assert rig.tracks[-1].stamp == pytest.approx(1.099)


@pytest.mark.parametrize("variance", [0.0, -1.0, 1.79e308, math.nan, math.inf])
def test_bad_variances_are_replaced_and_counted(variance):
    def spoil(topic, record):
        names = ("covariance", "range_rate_variance") if topic == topics.ECHO else ("variance",)
        return replace(record, **{n: np.full_like(getattr(record, n), variance) for n in names})

    rig = Rig().run(0, 3, spoil)
    assert rig.is_on_the_boat()
    assert rig.controller.counts["variances replaced"] == 30 * (2 + 12)


@pytest.mark.parametrize("topic", [topics.ECHO, topics.BOAT, topics.UAV])
@pytest.mark.parametrize("shift", [50.0, math.nan, math.inf])
def test_one_outlier_is_ignored(topic, shift):
    rig = (
        Rig().run(0, 3).run(3, 3.1, only(topic, lambda r: replace(r, position=r.position + shift)))
    )
    assert np.linalg.norm(rig.tracks[-1].position - rig.passage.receiver(3)) < 0.15
    assert rig.run(3.1, 3.3).is_on_the_boat()
    rig.assert_sane()


def test_a_lasting_shift_of_the_gnss_alone_never_moves_the_track():
    rig = (
        Rig().run(0, 3).run(3, 6, only(topics.BOAT, lambda r: replace(r, position=r.position + 50)))
    )
    assert (
        max(np.linalg.norm(t.position - rig.passage.receiver(t.stamp)) for t in rig.tracks[20:])
        < 0.15
    )


@pytest.mark.parametrize("use_telemetry", [True, False])
def test_a_lasting_shift_of_the_boat_is_reacquired(use_telemetry):
    rig = Rig(tracker__use_telemetry=use_telemetry).run(0, 3)
    rig.passage.start[0] += 50
    assert rig.run(3, 6).is_on_the_boat(0.4)


def test_a_wrong_cue_gives_way_to_the_radar():
    rig = Rig().run(0, 4, only(topics.BOAT, lambda r: replace(r, position=r.position + 200)))
    assert rig.is_on_the_boat(0.4)


@pytest.mark.parametrize("scheme", ["rigid", "paper", "isac-ab"])
@pytest.mark.parametrize("start", [(2.5, -6, 0), (0, -4, 0), (-30, -4, 0)])
def test_nadir_and_the_azimuths_wrap_are_passed_smoothly(scheme, start):
    rig = Rig(Passage(start, speed=2), scheme=scheme).run(0, 6)
    assert (
        max(np.linalg.norm(t.position - rig.passage.receiver(t.stamp)) for t in rig.tracks[10:])
        < 0.5
    )


def test_a_radar_with_no_doppler_or_snr_and_a_uav_with_no_navigation_still_track():
    def bare(topic, record):
        blank = np.full(6, np.nan)
        return replace(record, range_rate=blank, scnr=blank) if topic == topics.ECHO else None

    assert Rig(topics__uav="").run(0, 6, bare).is_on_the_boat(0.4)


def test_a_heading_that_comes_late_turns_the_bow():
    rig = Rig(Passage(speed=0)).run(0, 3, only(topics.BOAT, lambda _: None))
    assert not rig.is_on_the_boat(1.0)
    assert rig.run(3, 5).is_on_the_boat(0.3)


def test_the_link_holds_when_30_percent_of_echoes_are_lost_and_others_come_late():
    components, random = make_components(scenario()), np.random.default_rng(0)
    delayed, shares = [], []
    for now in np.arange(0, 20, 0.002).tolist():
        sent = [each[1:] for each in delayed if abs(each[0] - now) < 1e-3]
        for component in components.values():
            for topic, record in sent:
                if topic in component.inputs:
                    component.receive(topic, record)
        for component in components.values():
            for topic, record in component.advance(now):
                luck = random.uniform() if topic == topics.ECHO else 1
                if 0.3 < luck < 0.45:
                    delayed.append((now + random.choice([0.05, 0.15]), topic, record))
                for other in components.values():
                    if luck >= 0.45 and topic in other.inputs:
                        other.receive(topic, record)
                if topic == topics.LINK:
                    shares.append(record.rate / record.perfect_rate)
    counts = components["controller"].counts
    assert counts["late frames"] > 5
    assert counts["repeated or out-of-order frames"] > 3
    assert np.mean(shares[20:]) > 0.95


wild = st.sampled_from([0.0, -1.0, 1e-300, 1e6, -1e6, 1.79e308, math.nan, math.inf]) | st.floats(
    -60, 60
)


def wild_array(*shape):
    size = math.prod(shape)
    return st.lists(wild, min_size=size, max_size=size).map(lambda v: np.reshape(v, shape))


def wild_frame(count):
    arrays = [wild_array(count, 3), wild.map(lambda v: np.tile(np.diag([v] * 3), (count, 1, 1)))]
    return st.builds(
        EchoFrame,
        st.just(0.0),
        *arrays,
        *[wild_array(count)] * 3,
        rho=wild,
        noise_power=wild,
        clutter_power=wild,
    )


wild_poses = st.builds(
    Pose,
    st.just(0.0),
    wild_array(3),
    st.sampled_from([None, np.eye(3)]),
    wild_array(3),
    wild_array(3),
    wild_array(12),
)
wild_records = st.one_of(
    st.tuples(st.sampled_from([topics.UAV, topics.BOAT]), wild_poses),
    st.tuples(st.just(topics.ECHO), st.integers(0, 4).flatmap(wild_frame)),
    st.tuples(st.just(topics.BOAT_LOADS), st.builds(Loads, st.just(0.0), wild_array(3))),
    st.none(),
)
steps = st.tuples(
    st.sampled_from([0.0, 0.001, 0.1, 0.1, 3.0, -5.0]),
    st.sampled_from([0, 0, -0.3, 0.05, math.nan]),
    wild_records,
)


@pytest.mark.parametrize("scheme", SCHEMES)
@given(st.lists(steps, max_size=15), st.booleans(), st.sampled_from([0, 100]))
def test_any_inputs_give_sane_commands(scheme, sequence, starts_tracking, command_rate):
    rig = Rig(scheme=scheme, array__ny=7, array__command_rate=command_rate)
    rig, now = rig.run(10 - starts_tracking, 10), 10.0
    for step, offset, record in sequence:
        now += step
        rig.give(
            now,
            [(record[0], replace(record[1], stamp=now + offset))]
            if record
            else rig.passage.records(now),
        )
    rig.assert_sane()
