"""The driver of any array: it runs the class that `array.driver` names, behind the interlock."""

import time
from typing import Any

from std_srvs.srv import Trigger

from seaair_tracker import topics
from seaair_tracker.formats.codebook import read_codebook
from seaair_tracker.hardware.array import ArrayDriver
from seaair_tracker.hardware.guard import ArrayLock, Guard
from seaair_tracker.hardware.interlock import NOT_ARMED
from seaair_tracker.nodes.runtime.lifetime import run
from seaair_tracker.nodes.runtime.shell import LONGEST_WAIT, ComponentNode
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.inputs.corrections import corrected_pose

CLOCK_STALE_AFTER = 1.0  # s of real time for which /clock may stand still


class ArrayNode(ComponentNode):
    name = "array"
    outputs = (topics.ARRAY_TIMING,)
    follows_clock_jumps = True
    component: ArrayDriver

    def __init__(self) -> None:
        super().__init__()
        self._last_time, self._ticked_at = self.now(), time.monotonic()
        self._inspected_at = 0.0
        self.create_service(Trigger, "~/arm", self._arm)
        self.create_service(Trigger, "~/stop", self._stop)

    def make_component(self, settings: Settings) -> ArrayDriver:
        self._lock = ArrayLock(settings, self.get_namespace())
        driver = ArrayDriver(settings, read_codebook(settings.array))
        self._guard = Guard(settings, self._lock)
        if reason := self._lock.stop_reason:  # array.start_armed does not undo a stop
            driver.interlock.stop(reason)
        return driver

    def take(self, topic: str, record: Any) -> None:
        if topic == topics.BEAM:
            self._inspect()
        elif topic == topics.UAV:
            record = corrected_pose(record, self.settings.correct.uav)
        super().take(topic, record)

    def step(self) -> None:
        super().step()
        if time.monotonic() >= self._inspected_at + LONGEST_WAIT:
            self._inspect()

    def close(self) -> None:
        if self.component.close():  # otherwise the guard tries again
            self._guard.dismiss()
        super().close()

    def details(self) -> dict[str, str]:
        driver = self.component
        return {
            "transmitter": driver.state,
            "transmitter reason": driver.reason,
            "write time (ms)": f"{1e3 * driver.load_time:.3f}",
            "latch time (ms)": f"{1e3 * driver.latch_time:.3f}",
            "highest epoch rate (Hz)": f"{driver.highest_epoch_rate:.1f}",
            "highest command rate (Hz)": f"{driver.highest_command_rate:.0f}",
        }

    def _inspect(self) -> None:
        """Tell the interlock what only the node can see, and act on its answer."""
        self._inspected_at, interlock = time.monotonic(), self.component.interlock
        publishers = self.get_publishers_info_by_topic(self.resolve_topic_name(topics.BEAM))
        interlock.note_publishers([bytes(each.endpoint_gid) for each in publishers])
        interlock.note_fault(self._fault())
        self.component.enforce()
        if interlock.stop_reason not in (self._lock.stop_reason, NOT_ARMED):
            try:
                self._lock.record(interlock.stop_reason)
            except OSError as error:
                self.get_logger().error(f"a restart may forget this stop or arming: {error}")

    def _fault(self) -> str:
        if (now := self.now()) != self._last_time:
            self._last_time, self._ticked_at = now, time.monotonic()
        if time.monotonic() > self._ticked_at + CLOCK_STALE_AFTER:
            return "/clock stands still, so the age of the UAV's pose is unknown"
        if not self._guard.is_alive:
            return "the guard process has ended: restart this node"
        placement = self.inputs.placement
        if "array" in placement.faults and "array.mount_*" not in placement.given:
            return "tf does not say where the array points: see the controller's finding `frame`"
        return ""

    def _arm(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._inspect()
        self.component.interlock.arm()
        self._inspect()
        response.success = not self.component.interlock.stop_reason
        if not response.success:
            response.message = (
                "Not armed: beam commands have more than one publisher, so end all but one. "
                "One that was killed may be counted for 20 s more."
            )
        elif reason := self.component.interlock.objection():
            response.message = f"Armed, but transmit stays off while {reason}."
        else:
            response.message = "Armed."
        return response

    def _stop(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success = self.component.stop("it was stopped on request")
        self._inspect()
        response.message = (
            "Transmit is off, and stays off until `seaair arm`."
            if response.success
            else f"Disarmed, but {self.component.problem}."
        )
        return response


def main() -> int:
    return run(ArrayNode)
