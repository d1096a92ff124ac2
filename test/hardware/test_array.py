"""The array's driver through real pyadi-iio, on a bus that takes time by the test's own clock."""

import importlib
import math
import sys
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from seaair_tracker import topics
from seaair_tracker.controller import Controller
from seaair_tracker.errors import InputError
from seaair_tracker.hardware.adar1000 import as_driver
from seaair_tracker.hardware.array import ArrayDriver
from seaair_tracker.models.array import from_cosine_pair, weights
from seaair_tracker.models.geometry import from_euler
from seaair_tracker.records import Attitude, Beam, BeamCommand, Pose

from stand_ins.radar import UAV, Passage
from support import scenario

pytestmark = pytest.mark.skipif(not find_spec("adi"), reason="pyadi-iio is not installed")
AIM = from_cosine_pair(0.7, -0.2)


class Board:
    """8×4 elements, a column to a chip. It is the bus's clock too."""

    def __init__(self, folder):
        self.now, self.path, self._map = 100.0, folder / "writes", folder / "map.csv"
        rows = (f"{x},{y},chip{x},{y}\n" for x, y in np.ndindex(8, 4))
        self._map.write_text("x,y,chip,channel\n" + "".join(rows))

    def time(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds

    def start(self, uav="", **changes):
        files = {"adar1000__uri": self.path, "adar1000__element_map_file": self._map}
        self.settings = scenario(array__nx=8, array__ny=4, **files, **changes)
        on_a_bench = self.settings.updated({"array.start_armed": True, "topics.uav": uav})
        self.driver = ArrayDriver(as_driver(on_a_bench), timer=self.time)
        return self.driver

    def command(self, nx=8, aim=AIM, lead=0.0, length=0.1):
        beam, start = Beam(nx, 4, aim), self.now + lead
        record = BeamCommand(self.now, 0, "wide", start, start + length, 1, beam, weights(beam))
        self.driver.receive(topics.BEAM, record)
        return start

    def run(self, until=0.0):
        list(self.driver.advance(self.now))
        while self.driver.due <= until:
            self.now = max(self.now, self.driver.due)
            list(self.driver.advance(self.now))
        self.now = max(self.now, until)

    def writes(self):
        return [line.split() for line in self.path.read_text().splitlines()]

    def excitation(self, channels="voltage", latch="tx_load_spi"):
        stored, latched, is_on = np.zeros((3, 8, 4))
        for _, chip, channel, name, value in self.writes():
            if name == latch:
                latched[int(chip[-1])] = stored[int(chip[-1])]
            elif channel.startswith(channels) and name == "phase":
                stored[int(chip[-1]), int(channel[-1])] = float(value)
            elif channel.startswith(channels) and name == "powerdown":
                is_on[int(chip[-1]), int(channel[-1])] = value == "0"
        return is_on * np.exp(1j * np.radians(latched))


@pytest.fixture
def iio(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "stand_ins/libraries")
    return importlib.import_module("iio")


@pytest.fixture
def board(iio, monkeypatch, tmp_path):
    monkeypatch.setattr(iio, "clock", Board(tmp_path))
    return iio.clock


def gain(excitation, aim, spacing=0.5):
    x, y = np.indices((8, 4))
    return (
        abs((excitation * np.exp(2j * math.pi * spacing * (x * aim[0] + y * aim[1]))).mean()) ** 2
    )


def test_the_controllers_beam_peaks_on_the_boat_at_the_boards_own_spacing(board):
    # A Phaser's spacing (pyadi-iio, examples/phaser/config.py), here 0.479 wavelengths.
    driver = board.start(array__spacing_mm=14, radio__carrier_frequency=10.25e9, scheme="gnss")
    controller, passage = Controller(board.settings), Passage(start=(60, 10, 0), speed=0)
    for stamp in board.now + np.arange(-0.3, 0, 0.1):
        for topic, record in passage.records(stamp)[:2]:
            controller.receive(topic, record)
        beams = [each for topic, each in controller.advance(stamp) if topic == topics.BEAM]
    driver.receive(topics.BEAM, beams[-1])
    board.run(beams[-1].start)
    offset = passage.receiver(0) + 1 - UAV
    assert gain(board.excitation(), offset / np.linalg.norm(offset), 0.014 / 0.029248) > 0.997


def test_a_board_that_only_receives_is_steered_on_that_side(board):
    board.start(adar1000__path="receive")
    board.command()
    board.run()
    assert gain(board.excitation("in_voltage", "rx_load_spi"), AIM) > 0.997
    assert all(
        channel[:3] == "in_" or name == "rx_load_spi" for *_, channel, name, _ in board.writes()
    )


def test_a_board_that_does_both_is_steered_and_stopped_on_both_sides(board):
    driver = board.start(adar1000__path="both")
    board.command()
    board.run()
    sides = ("voltage", "tx_load_spi"), ("in_voltage", "rx_load_spi")
    assert min(gain(board.excitation(*side), AIM) for side in sides) > 0.997
    driver.close()
    assert not any(board.excitation(*side).any() for side in sides)


def test_on_a_slow_bus_a_short_window_has_its_beam_from_the_start(board, iio, monkeypatch):
    monkeypatch.setattr(iio, "write_seconds", 0.0005)
    driver = board.start()
    for epoch in range(12):
        board.command(8, from_cosine_pair(0.05 * epoch, 0.3))
        start = board.command(2, lead=0.09, length=0.001)
        board.run(start)
        assert float(board.writes()[-1][0]) <= start + 1e-6
        assert np.count_nonzero(board.excitation()) == 8
        board.run(start + 0.01)
    assert not driver.counts["overruns"]
    assert driver.highest_epoch_rate == pytest.approx(1 / (2 * 63 * 0.0005), rel=0.05)
    assert "set radio.command_delay to at least 0.032" in " ".join(driver.notices)


def test_a_bus_too_slow_for_the_commands_drops_the_stale_and_keeps_each_dwell(
    board, iio, monkeypatch
):
    monkeypatch.setattr(iio, "write_seconds", 0.0005)
    driver, began, latched = board.start(array__command_rate=100), board.now, []
    latch = driver._device.latch
    driver._device.latch = lambda: (latch(), latched.append((board.now, driver._on_air)))
    commands, timings = [], []
    for slot in range(400):  # as steering sends them, with each dwell's edges 50 ms early
        stamp, beam = began + slot / 100, Beam(8, 4, from_cosine_pair(math.sin(slot) / 2, 0.3))
        mode, lead = {5: ("wide", 0.05), 6: ("narrow", 0.06)}.get(slot % 10, ("narrow", 0.003))
        start = stamp + lead
        if slot % 10 > 1:
            commands.append(
                BeamCommand(stamp, 0, mode, start, start + 0.02, 0.2, beam, weights(beam))
            )
    while commands:
        board.now = max(board.now, min(commands[0].stamp, driver.due))
        while commands and commands[0].stamp <= board.now:
            driver.receive(topics.BEAM, commands.pop(0))
        timings += [record for _, record in driver.advance(board.now)]
    beam_time = 38 * 0.0005
    assert driver.counts["skipped_commands"] > 100
    assert max(at - command.start for at, command in latched[5:]) < 2 * beam_time
    dwells = [at - command.start for at, command in latched if command.mode == "wide"]
    assert len(dwells) >= 38 and max(dwells[2:]) < 0.001
    assert timings[-1].command_rate == pytest.approx(0.8 / beam_time, rel=0.1)
    assert beam_time < timings[-1].command_delay < 3 * beam_time
    assert f"array.command_rate to {timings[-1].command_rate // 1:.0f}" in " ".join(driver.notices)


@pytest.mark.parametrize(("write_seconds", "command_rate"), [(1e-4, 100), (4e-4, 50), (5e-4, 100)])
def test_with_the_controller_every_dwell_is_latched_and_steering_slows_to_the_bus(
    board, iio, monkeypatch, write_seconds, command_rate
):
    monkeypatch.setattr(iio, "write_seconds", write_seconds)
    driver = board.start(array__command_rate=command_rate, scheme="gnss")
    controller, latched, sent, end = Controller(board.settings), [], [], board.now + 5
    latch, spin, due = driver._device.latch, np.array([0, 0, 2.0]), board.now
    driver._device.latch = lambda: (latch(), latched.append(driver._on_air))
    while board.now < end:
        while due <= board.now:  # the controller has a computer of its own
            yawed = from_euler(0.0, 0.0, 2 * due)
            controller.receive(topics.UAV, Pose(due, UAV, yawed, 0 * spin, spin))
            controller.receive(topics.BOAT, Passage(start=(60, 10, 0), speed=0).boat(due))
            for topic, record in controller.advance(due):
                if topic == topics.BEAM:
                    driver.receive(topic, record)
                    sent.append(record)
            due = controller.due
        for topic, record in driver.advance(board.now):
            controller.receive(topic, record)
        board.now = max(board.now, min(due, driver.due))
    late = [c for c in sent if end - 2.5 < c.start < end - 0.5]
    dwells = [[c.epoch for c in each if c.mode == "wide"] for each in (late, latched)]
    assert len(dwells[0]) >= 19 and set(dwells[0]) <= set(dwells[1])
    assert 0.7 < len(late) / 2 / min(command_rate, driver.highest_command_rate) < 1.02


def test_a_dwell_that_is_slept_through_is_an_overrun(board):
    driver = board.start()
    start = board.command(lead=0.01, length=0.001)
    beam = Beam(8, 4, AIM)
    driver.receive(
        topics.BEAM,
        BeamCommand(board.now, 0, "narrow", start + 0.001, start + 0.1, 1, beam, weights(beam)),
    )
    board.sleep(0.02)
    board.run()
    assert "a wide beam missed its window" in driver.problem


@pytest.mark.parametrize("fault", [".unplugged", ".silent"])
def test_an_array_that_is_missing_or_lost_is_named_and_taken_back(board, fault):
    board.path.with_suffix(fault).touch()
    driver = board.start()
    for nx in (8, 4):
        assert "writes does not answer" in driver.problem
        assert "check its power" in driver.problem
        board.path.with_suffix(fault).unlink()
        board.run(board.now + 1.5)
        assert not board.excitation().any()
        board.command(nx)
        board.run()
        assert np.count_nonzero(board.excitation()) == 4 * nx
        board.path.with_suffix(fault).touch()
        began = board.command(1)
        board.run()
        assert board.now - began <= 1  # one timeout to find it gone, and one to turn it off


@pytest.mark.parametrize(
    ("changes", "topic", "record", "device"),
    [
        ({"gimbal__enabled": True}, topics.GIMBAL, Attitude(0, np.eye(3), "world"), "gimbal"),
        ({"uav": topics.UAV}, topics.UAV, Pose(0, UAV), "UAV"),
    ],
)
def test_transmit_is_off_while_nobody_knows_where_it_points(board, changes, topic, record, device):
    driver = board.start(**changes)
    assert topic in driver.inputs
    for is_heard in (False, True, False, True):
        for _ in range(12):
            if is_heard:
                driver.receive(topic, replace(record, stamp=board.now))
            board.command()
            board.run(board.now + 0.1)
        assert board.excitation().any() == is_heard
        assert (f"the {device} reports no" in driver.problem) != is_heard


def test_a_binding_that_is_too_new_for_libiio_is_refused_with_the_remedy(
    board, monkeypatch, tmp_path
):
    # As pylibiio 1.0 does on Debian 12's libiio 0.24 (its iio/__init__.py).
    (tmp_path / "iio.py").write_text("raise OSError(2, 'libiio version 1.x required')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "iio")
    with pytest.raises(InputError, match="pylibiio<1"):
        board.start()
