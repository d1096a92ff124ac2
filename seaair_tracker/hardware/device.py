"""A user's class that drives one make of array, and the adapter by which `ArrayDriver` runs it."""

from collections.abc import Callable
from functools import partial
from typing import Any

from seaair_tracker.errors import InputError
from seaair_tracker.models.array import main_lobes
from seaair_tracker.models.codebook import Codebook
from seaair_tracker.records import Beam, BeamCommand
from seaair_tracker.settings import Settings, outside

KIND = "array driver"


def connector(settings: Settings, codebook: Codebook | None) -> Callable[[], "Device"]:
    """What opens `array.driver`. A class that cannot serve is refused before it is built."""
    name = settings.array.driver
    make = outside.imported_class(name, KIND)
    selects, loads, stops = (
        callable(getattr(make, each, None)) for each in ("select", "load", "off")
    )
    if not (stops and (selects or loads)):
        raise InputError(f"{KIND} {name} needs the method off, and either select or load")
    if not (loads or codebook):
        raise InputError(f"{KIND} {name} selects stored beams, so set array.codebook")
    return partial(Device, make, settings, codebook if selects else None)


class Device:
    """With a `codebook` it calls `select(index)`. Otherwise `load(weights)`, then any `latch()`.

    An OSError means that the array may come back. Any other exception is a mistake in the class.
    """

    def __init__(self, make: Any, settings: Settings, codebook: Codebook | None) -> None:
        self._array, self._codebook = settings.array, codebook
        self._own = self._call("as it was built", make, settings)
        self._latch: Callable[[], object] = lambda: None
        self.beams: list[Beam] = []  # what `latch` would put on the air

    def load(self, command: BeamCommand) -> None:
        """Prepare a beam, without changing the one on the air."""
        if codebook := self._codebook:
            row = codebook.nearest_stored(command.beam)
            self.beams, index = codebook.main_lobes(row), int(codebook.indices[row])
            self._latch = partial(self._call, "in select()", self._own.select, index)
            return
        self.beams = main_lobes(command.weights, self._array.spacing)
        if hasattr(self._own, "latch"):
            self._call("in load()", self._own.load, command.weights)
            self._latch = partial(self._call, "in latch()", self._own.latch)
        else:
            self._latch = partial(self._call, "in load()", self._own.load, command.weights)

    def latch(self) -> None:
        self._latch()

    def off(self) -> None:
        self._call("in off()", self._own.off)

    def _call(self, doing: str, function: Callable[..., Any], *arguments: object) -> Any:
        try:
            return function(*arguments)
        except (OSError, InputError):
            raise
        except Exception as error:
            raise outside.failure(self._array.driver, doing, error, KIND) from error
