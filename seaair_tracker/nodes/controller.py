"""The controller. It needs no other node of this package."""

import time
from pathlib import Path
from typing import Any

import numpy as np
from std_srvs.srv import Trigger

from seaair_tracker import topics
from seaair_tracker.controller import Controller
from seaair_tracker.evaluation.runs import run_folder
from seaair_tracker.formats.calibration import described
from seaair_tracker.messages.codecs import estimate_odometry
from seaair_tracker.nodes.runtime.lifetime import run
from seaair_tracker.nodes.runtime.ros import make
from seaair_tracker.nodes.runtime.shell import ComponentNode
from seaair_tracker.records import Calibration
from seaair_tracker.settings import Settings


class ControllerNode(ComponentNode):
    name = "controller"
    outputs = (
        *(topics.BEAM, topics.BEAM_INDEX, topics.GIMBAL_COMMAND),
        *(topics.TRACK, topics.TRAFFIC, topics.CALIBRATION, topics.RADIO, topics.FINDING),
    )
    follows_clock_jumps = True
    component: Controller

    def __init__(self) -> None:
        super().__init__()
        self._odometry = self.sender(topics.ESTIMATE, "nav_msgs/msg/Odometry")
        self.create_service(Trigger, "~/reset", self._reset)
        self.create_service(Trigger, "~/save", self._save)
        self.inputs.missed = self.component.missed
        self._calibration: Calibration | None = None
        self._layout = np.empty((0, 3))

    def make_component(self, settings: Settings) -> Controller:
        return Controller(settings)

    def step(self) -> None:
        has_radio = self.settings.link.reports if self.in_lockstep else self.inputs.has_radio
        self.component.expect_reports(has_radio)
        super().step()
        while self.inputs.findings:
            self.component.receive(topics.FINDING, self.inputs.findings.pop(0))

    def details(self) -> dict[str, str]:
        lines = self.component.described()
        return (
            lines | described(self._calibration, self.component.radio)
            if self._calibration
            else lines
        )

    def send(self, topic: str, record: Any) -> None:
        super().send(topic, record)
        if topic == topics.BEAM:  # on few cores, the middleware would wait behind the next plan
            time.sleep(0)
        elif topic == topics.CALIBRATION:
            self._calibration = record
        elif topic == topics.TRACK and record.status == "tracking":
            self._layout = record.scatterers
        is_wanted = topic == topics.TRACK and self._odometry.get_subscription_count()
        if is_wanted and (odometry := estimate_odometry(record, make)):
            self._odometry.publish(self.with_frames(odometry))

    def _reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self.component.reset()
        self._calibration, self._layout = None, np.empty((0, 3))
        response.success, response.message = (
            True,
            "The track and all that was learnt are forgotten.",
        )
        return response

    def _save(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        """Into a new folder each time, so that nothing is overwritten."""
        calibration = self._calibration if self.component.is_calibrated else None
        if not (calibration or len(self._layout) >= 3):
            response.message = "Nothing has been learnt yet: no trusted link report, and no layout."
            return response
        try:
            parent = Path(self.settings.calibration.folder).expanduser().absolute()
            folder = run_folder.fresh("calibration", parent)
            written = run_folder.write_learnt(
                folder,
                self.settings,
                calibration,
                self.component.radio,
                self.component.findings,
                self._layout,
            )
        except OSError as error:
            response.message = f"Cannot write in calibration.folder: {error}"
        else:
            response.success, response.message = True, "\n".join(map(str, written))
        return response


def main() -> int:
    return run(ControllerNode)
