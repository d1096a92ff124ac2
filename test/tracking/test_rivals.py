"""The baselines do what they are said to do, so that beating them means something."""

import math

import numpy as np
import pytest

from seaair_tracker import topics
from seaair_tracker.controller import Controller

from stand_ins.radar import Passage
from support import scenario


def last_track(scheme, passage, has_late_reports=False, until=4, **changes):
    controller, tracks = Controller(scenario(scheme=scheme, **changes)), []
    for stamp in np.arange(1, until, 0.1).tolist():
        for topic, record in passage.records(stamp):
            is_late = has_late_reports and topic == topics.BOAT
            controller.receive(topic, passage.boat(stamp - 0.5) if is_late else record)
        tracks += [
            each for topic, each in controller.advance(stamp + 0.01) if topic == topics.TRACK
        ]
    return tracks[-1]


def test_gnss_extrapolates_a_late_report_and_adds_the_lever_arm():
    track = last_track("gnss", passage := Passage(speed=4), has_late_reports=True)
    assert track.position == pytest.approx(
        np.add(passage.receiver(track.stamp), (1, 1, 1)), abs=1e-3
    )


def test_centroid_keeps_its_learnt_offset_when_the_radar_loses_the_boat():
    class Hidden(Passage):
        def records(self, stamp):
            return super().records(stamp)[: 3 if stamp < 6 else 2]

    track = last_track("centroid", passage := Hidden(speed=2), until=10, tracker__centroid__lean=0)
    assert track.status == "lost"
    assert math.dist(track.position, passage.receiver(track.stamp)) < 0.5  # its GNSS errs by 1.7 m


def test_gnss_counts_the_uavs_attitude_error_in_its_aim_and_not_in_the_world():
    track = last_track("gnss", Passage())
    assert track.covariance[:3, :3].trace() == pytest.approx(2 * 1.5**2 + 3**2, abs=0.3)
    assert track.array_covariance.trace() > track.covariance[:3, :3].trace() + 1


@pytest.mark.parametrize("scheme", ["centroid", "paper", "paper-wide", "isac-ab"])
def test_a_radar_scheme_takes_out_the_gnss_error_and_finds_the_receiver(scheme):
    track = last_track(scheme, passage := Passage(speed=2), tracker__centroid__lean=0)
    assert math.dist(track.position, passage.receiver(track.stamp)) < 0.3
    assert track.velocity == pytest.approx(passage.velocity, abs=0.5)


def test_point_target_aims_at_the_middle_of_the_echoes():
    track = last_track("point-target", passage := Passage(speed=2))
    assert math.dist(track.position, passage.hull(track.stamp)) < 0.3
