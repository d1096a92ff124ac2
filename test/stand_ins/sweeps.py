"""The loop closed on measured beam sweeps: a row of 16 elements at 60 GHz, and a passing car.

Each sweep holds the power of every beam. The controller picks one, and hears that one alone.
"""

import io
import math
from bisect import insort
from contextlib import redirect_stdout
from operator import attrgetter

import numpy as np

from seaair_tracker import Controller, LinkReport, Pose, Settings
from seaair_tracker.models.geometry import from_euler

from support import seaair

HEADINGS = {"street_1": 83.5, "street_2": 90.5, "street_4": -86.5}  # the array's, by compass
BEAMS, LATENCY, POSE_PERIOD = range(1, 63), 0.02, 0.02
RIG = {
    **{"array.nx": 16, "array.ny": 1, "array.mount_attitude_deg": (90, 0, 0)},
    **{"array.command_rate": 100, "radio.carrier_frequency": 60e9},
    **{"boat.length": 4.5, "boat.beam": 1.8},
}


def write_codebook(path):
    path.write_text(
        "index,x_deg,y_deg\n" + "".join(f"{k},{(31.5 - k) * 90 / 63},0\n" for k in BEAMS)
    )
    return path


def write_measured_codebook(turntable, folder):
    """From the same array's bench sweep, whose azimuth is reversed and is -7° at the normal."""
    options = "--zero", -7, 0, "--reverse", "azimuth", "--no-report", "--out", folder
    with redirect_stdout(io.StringIO()):
        assert seaair("codebook", turntable, *options) == 0
    return folder / "codebook.csv"


def losses(rows, heading, codebook, changes=None, has_reports=True, lag=(0.0, 1)):
    """Each row's best power less that of the beam in force, in dB.

    A row is t, pass, east, north and the powers. `heading` is what the controller is told. The
    `lag` is how many seconds late the reports are stamped, and over how many rows they are a mean.
    """
    controller = Controller(
        Settings().updated(RIG | {"array.codebook": codebook} | (changes or {}))
    )
    controller.expect_reports(has_reports)
    rotation, still, variance = from_euler(0, 0, -math.radians(heading)), np.zeros(3), np.zeros(12)
    variance[5] = math.radians(3) ** 2
    events = [
        (stamp, "uav", 0) for stamp in np.arange(rows[0, 0] - 0.5, rows[-1, 0] + 0.1, POSE_PERIOD)
    ]
    for row, stamp in enumerate(rows[:, 0].tolist()):
        events += (
            (stamp - LATENCY, "fix", row),
            (stamp, "sweep", row),
            (stamp + LATENCY + lag[0], "report", row),
        )
    commands, heard = [], np.empty(len(rows))

    def advance(now):
        for topic, record in controller.advance(now):
            if topic == "beam/command":
                insort(commands, record, key=attrgetter("start"))
        del commands[:-20]

    for now, kind, row in sorted(events):
        while controller.due < now:
            advance(controller.due)
        if kind == "uav":
            pose = Pose(now, np.array([0, 0, 1.0]), rotation, still, still, variance)
            controller.receive("uav/odom", pose)
        elif kind == "fix":
            controller.receive("usv/odom", Pose(now, np.array([*rows[row, 2:4], 0])))
        elif kind == "sweep":
            heard[row] = rows[row, 3 + [each for each in commands if each.start <= now][-1].index]
        elif has_reports:
            power = heard[max(row + 1 - lag[1], 0) : row + 1].mean()
            controller.receive("link/report", LinkReport(rows[row, 0] + lag[0], 1e-3, power))
        advance(now)
    return rows[:, 4:].max(axis=1) - heard


def mean_loss(
    file, codebook, changes=None, has_reports=True, lag=(0.0, 1), seconds=math.inf, errors=(-3, 3)
):
    """Told a heading that is wrong by each of the `errors`, in degrees."""
    rows = np.loadtxt(file, delimiter=",", skiprows=1)
    rows, heading = rows[rows[:, 0] < seconds], HEADINGS[file.stem]
    return np.mean([losses(rows, heading + e, codebook, changes, has_reports, lag) for e in errors])
