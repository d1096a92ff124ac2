"""The whole check of one bag, and the files that it leaves."""

from collections.abc import Container
from dataclasses import asdict, dataclass
from pathlib import Path

from seaair_tracker.errors import printable
from seaair_tracker.evaluation.check import coefficients
from seaair_tracker.evaluation.check.axis import boresight
from seaair_tracker.evaluation.check.passes import settle
from seaair_tracker.evaluation.check.survey import Survey, survey
from seaair_tracker.evaluation.runs.run_folder import write_settings, write_summary
from seaair_tracker.formats.bags.discovery import Inputs
from seaair_tracker.formats.bags.reader import Bag
from seaair_tracker.records import Finding
from seaair_tracker.settings import Settings
from seaair_tracker.settings.declare import Value

LONG_ENOUGH = 15  # s
UNMEASURED = "boat.length", "boat.beam", "boat.receiver_offset"
DISAGREEMENTS = "track", "range", "frame", "position", "mount"  # findings that explain one
NO_TRACK = (
    "The radar never saw the boat, so little else could be checked. "
    "Check topics.*, cloud.mount_attitude_deg and boat.length."
)
NO_AGREEMENT = (
    "The radar saw nothing where the boat said that it was. Its frame, its mount or its axes are "
    "wrong, or one vehicle's frame, origin or clock is."
)
_DEFAULTS = Settings().flat()


@dataclass
class Verdict:
    inputs: list[Survey]
    findings: list[Finding]
    estimates: dict[str, Value]  # those that `parameters` holds
    parameters: dict[str, Value]
    still_to_give: list[str]
    notices: list[str]
    tree: list[str]  # the frames that were used, one a line

    def write(self, folder: Path, unused: Container[str]) -> None:
        lines = ["Written by `seaair check`."]
        for label, keys in (("Estimated", self.estimates), ("Still to give", self.still_to_give)):
            lines += [f"{label}: {', '.join(keys)}."] if keys else []
        write_settings(self.parameters, folder, unused, "\n".join(lines))
        write_summary(folder, asdict(self))


def check(bag: Bag, inputs: Inputs, given: Settings, is_new_rig: bool) -> Verdict:
    """For a new rig the radar's errors are written even where the defaults would do."""
    surveys = survey(bag, inputs)
    axis = boresight(bag, inputs) if given.cloud.boresight == "auto" else ""
    estimates: dict[str, Value] = {"cloud.boresight": axis} if axis else {}
    start = inputs.settings.updated(estimates)
    # Each try begins uncorrected, since errors that were misjudged may have passed for faults.
    errors, result = coefficients.estimate(
        settle(bag, inputs, start), is_new_rig, lambda new: settle(bag, inputs, start.updated(new))
    )
    is_explained = any(each.id in ("range", "track") for each in result.findings)
    if not (result.fixes or is_explained or given.scheme == "gnss"):
        result.findings.append(Finding(0.0, "track", surveys[0].topic, NO_TRACK, 0.0))
    is_named = any(each.id in DISAGREEMENTS for each in result.findings)
    boats = start.boats()
    has_telemetry = any(own.topics.boat and own.tracker.use_telemetry for own in boats.values())
    if has_telemetry and not (result.has_agreed or is_named):
        result.findings.append(Finding(0.0, "frame", surveys[0].topic, NO_AGREEMENT, 0.0))

    estimates |= errors | result.radios
    # A link topic that the bag lacks may be there in flight, so it keeps its name.
    final = result.settings.flat() | result.radios
    for name, own in given.boats().items():
        final[own.fleet.key("topics.link")] = boats[name].topics.link or own.topics.link
    recorded = bag.settings(final)  # a replay starts from these, so the file must undo them
    usual = Settings().updated(recorded).flat()
    parameters = {k: v for k, v in final.items() if v != _DEFAULTS.get(k) or v != usual.get(k)}
    known = {*parameters, *recorded}
    own_keys = ((key, own.fleet.key(key)) for own in boats.values() for key in UNMEASURED)
    missing = [own_key for key, own_key in own_keys if known.isdisjoint((key, own_key))]
    notices = [*dict.fromkeys(map(printable, bag.notices + result.notices))]
    if (span := surveys[0].span) < LONG_ENOUGH:
        notices.append(
            f"The frames span only {span:.1f} s; some faults take {LONG_ENOUGH} s to show."
        )
    return Verdict(surveys, result.findings, estimates, parameters, missing, notices, result.tree)
