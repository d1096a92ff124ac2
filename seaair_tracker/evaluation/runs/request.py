"""What a user asks of a run: parameter files, and then the settings that they typed."""

import os
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from seaair_tracker.errors import InputError
from seaair_tracker.evaluation.runs.run_folder import with_absolute_paths
from seaair_tracker.formats.parameters import names_a_file, read_parameters
from seaair_tracker.formats.scenarios import config_folder, scenario_names, scenario_path
from seaair_tracker.models.modem import described
from seaair_tracker.settings import Settings, declaration, derived, layered, usage
from seaair_tracker.settings.stored import is_complete
from seaair_tracker.sim.any_rig import drawn_rig

if TYPE_CHECKING:
    from seaair_tracker.formats.bags.reader import Bag

MOST_LISTED = 4  # keys in one line


class Request:
    """`schemes` are those that a campaign runs, in place of any that a file names."""

    def __init__(
        self, files: Sequence[Path], typed: Mapping[str, object], schemes: Collection[str] = ()
    ) -> None:
        self._files = [(path, read_parameters(path)) for path in files]
        self.values = layered([values for _, values in self._files], typed, schemes)
        self.typed = typed
        self.unused: dict[str, str] = {}  # with the reasons, once `review` has found them
        self._recorded: Mapping[str, Any] = {}

    def settings(self, first: Mapping[str, object] | None = None) -> Settings:
        values = {**(first or {}), **self.values}
        return with_absolute_paths(Settings().updated(values | drawn_rig(values)))

    def settings_over(self, bag: "Bag") -> Settings:
        """Laid over those of the bag. A file of the recorded run need not be on this machine."""
        self._recorded = bag.as_recorded
        for key in self.values.keys() - self.typed.keys():
            path = self.values[key]
            is_recorded_file = names_a_file(key, path) and path == self._recorded.get(key)
            if is_recorded_file and not os.path.isfile(path):  # noqa: PTH113, as Path's can raise
                del self.values[key]
        return self.settings(bag.settings(self.values))

    def review(
        self, cases: Sequence[Settings], parts: usage.Parts, varied: Collection[str] = ()
    ) -> list[str]:
        """Refuse a typed setting that the run cannot use. Return lines that list a file's."""
        self.unused = usage.unused(cases, parts)
        sources: list[Mapping[str, object]] = [
            values for path, values in self._files if path.parent != config_folder()
        ]
        typed = self.typed
        if is_complete(typed):  # as from `Settings.flat()`, which is no list of wishes
            sources, typed = [typed], {}
        for key in (*typed, *varied):
            if key in self.unused:
                raise InputError(f"{key} would have no effect: {self.unused[key]}")

        by_reason = defaultdict(list)
        for key, reason in self.unused.items():
            source = next((each for each in reversed(sources) if key in each), None)
            if source and self._is_chosen(key, source, cases[0]):
                by_reason[reason].append(key)
        lines = [f"Not used: {_listed(keys)} ({reason})." for reason, keys in by_reason.items()]
        if usage.SIMULATOR in parts:
            budgets = {described(case) for case in cases if case.radar.is_physical}
            lines += budgets if len(budgets) == 1 else ()
        return lines

    def _is_chosen(self, key: str, source: Mapping[str, object], case: Settings) -> bool:
        """Whether a person chose this value, and it does not just repeat a bag or a scenario."""
        declared = declaration(key, case.scheme)
        recorded = self._recorded.get(key)
        usual = [declared.default, tuple(recorded) if isinstance(recorded, list) else recorded]
        usual += [value for _, name, value in derived(case) if name == key]
        if is_complete(source):  # a run's params.yaml
            usual += [values.get(key) for values in _shipped()]
        return declared.read(key, source[key]) not in usual


@cache
def _shipped() -> list[dict[str, Any]]:
    return [read_parameters(scenario_path(name)) for name in scenario_names()]


def _listed(keys: Sequence[str]) -> str:
    more = len(keys) - MOST_LISTED
    return ", ".join(keys[:MOST_LISTED]) + (f" and {more} more" if more > 0 else "")
