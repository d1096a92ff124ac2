"""The controller. It needs no other node of this package."""

import time
from pathlib import Path
from typing import Any

from std_srvs.srv import Trigger

from seaair_tracker import topics
from seaair_tracker.controller import Controller
from seaair_tracker.evaluation.runs import run_folder
from seaair_tracker.evaluation.runs.lessons import Lessons, write_lessons
from seaair_tracker.formats.calibration import described
from seaair_tracker.messages.codecs import estimate_odometry
from seaair_tracker.messages.wire import with_boat_frames
from seaair_tracker.nodes.runtime.lifetime import run
from seaair_tracker.nodes.runtime.ros import make
from seaair_tracker.nodes.runtime.shell import ComponentNode
from seaair_tracker.settings import Settings


class ControllerNode(ComponentNode):
    name = "controller"
    outputs = (
        *(topics.BEAM, topics.BEAM_INDEX, topics.BEAM_SLOT, topics.GIMBAL_COMMAND),
        *(topics.TRACK, topics.TRAFFIC, topics.CALIBRATION, topics.RADIO, topics.FINDING),
    )
    follows_clock_jumps = True
    component: Controller

    def __init__(self) -> None:
        super().__init__()
        self._boats = self.settings.boats()
        self._odometry = {
            name: self.sender(topics.of_boat(name, topics.ESTIMATE), "nav_msgs/msg/Odometry")
            for name in self._boats
        }
        self.create_service(Trigger, "~/reset", self._reset)
        self.create_service(Trigger, "~/save", self._save)
        self.inputs.missed = self.component.missed
        self._forget()

    def make_component(self, settings: Settings) -> Controller:
        return Controller(settings)

    def step(self) -> None:
        for name, own in self._boats.items():
            has_radio = own.link.reports if self.in_lockstep else self.inputs.has_radio(name)
            self.component.expect_reports(has_radio, name)
        super().step()
        for topic, finding in self.inputs.findings():
            self.component.receive(topic, finding)

    def details(self) -> dict[str, str]:
        lines = self.component.described()
        for name, learnt in self._lessons.items():
            own = described(learnt.calibration, learnt.radio) if learnt.calibration else {}
            lines |= {f"{name}: {key}" if name else key: text for key, text in own.items()}
        return lines

    def send(self, topic: str, record: Any) -> None:
        super().send(topic, record)
        name, topic = topics.split(topic)
        if topic == topics.BEAM:  # on few cores, the middleware would wait behind the next plan
            time.sleep(0)
        elif name in self._lessons:
            self._lessons[name].receive(topic, record)
        is_wanted = topic == topics.TRACK and self._odometry[name].get_subscription_count()
        if is_wanted and (odometry := estimate_odometry(record, make)):
            self._odometry[name].publish(self.with_frames(with_boat_frames(odometry, name)))

    def _forget(self) -> None:
        self._lessons = {n: Lessons(own.calibration.measured) for n, own in self._boats.items()}

    def _reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self.component.reset()
        self._forget()
        response.success = True
        response.message = "The track and all that was learnt are forgotten."
        return response

    def _save(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        """Into a new folder each time, so that nothing is overwritten."""
        lessons = self._lessons.values()
        if not any(
            each.has_layout or (each.is_calibrated and each.calibration) for each in lessons
        ):
            response.message = "Nothing has been learnt yet: no trusted link report, and no layout."
            return response
        try:
            parent = Path(self.settings.calibration.folder).expanduser().absolute()
            folder = run_folder.fresh("calibration", parent)
            written = write_lessons(folder, self.settings, self._lessons)
        except OSError as error:
            response.message = f"Cannot write in calibration.folder: {error}"
        else:
            response.success, response.message = True, "\n".join(map(str, written))
        return response


def main() -> int:
    return run(ControllerNode)
