"""An array of ADAR1000 chips as an `array.driver`, through pyadi-iio."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from seaair_tracker.errors import InputError, install_command
from seaair_tracker.formats.table import read_table
from seaair_tracker.formats.text import WrongFileError, reading
from seaair_tracker.records import Array
from seaair_tracker.settings import Settings

PHASE_STEP = 360 / 128  # degrees
HIGHEST_GAIN = 127
TIMEOUT_MS = 500  # of one write; libiio would wait 5 s for a silent host
_SIDES = {"transmit": ("tx",), "receive": ("rx",), "both": ("tx", "rx")}
_COLUMNS = ("x", "y", "chip", "channel", "phase", "gain")


@dataclass(frozen=True)
class Element:
    x: int
    y: int
    chip: str
    channel: int  # 0 to 3
    phase: float  # degrees that calibration adds
    gain: int


def as_driver(settings: Settings) -> Settings:
    """With `array.*` naming this class, and taking the values of `adar1000.*`."""
    own = {"address": settings.adar1000.uri, "stale_after": settings.adar1000.stale_after}
    own["driver"] = f"{__name__}:Adar1000"
    return settings.updated({f"array.{key}": value for key, value in own.items()})


def read_element_map(settings: Settings) -> list[Element]:
    nx, ny = settings.array.nx, settings.array.ny
    with reading(settings.adar1000.element_map_file, "element map", 1) as text:
        table = read_table(text, lambda name: name.strip().lower() in _COLUMNS)
        names = [name.strip().lower() for name in table.names]
        if missing := [name for name in _COLUMNS[:4] if name not in names]:
            raise WrongFileError(f"it has no column {missing[0]}; {table.listing()}")
        found = table.columns(names.index(name) for name in _COLUMNS if name in names)
        columns = {names[index]: column for index, column in found.items()}
        chips = [cell.strip() for cell in columns.pop("chip").cells]
        values = {
            "phase": np.zeros(len(chips)),
            "gain": np.full(len(chips), settings.adar1000.gain),
        }
        for name, column in columns.items():
            values[name] = column.numbers()
            column.complaint(values[name])
        for name, count in (("x", nx), ("y", ny), ("channel", 4), ("gain", HIGHEST_GAIN + 1)):
            if not np.isin(values[name], range(count)).all():
                raise InputError(f"each {name} must be a whole number from 0 to {count - 1}")
        if not np.isfinite(values["phase"]).all():
            raise InputError("each phase must be a number of degrees")
        rows = zip(
            chips, *(values[name].tolist() for name in _COLUMNS if name != "chip"), strict=True
        )
        elements = [
            Element(int(x), int(y), chip, int(c), p, int(g)) for chip, x, y, c, p, g in rows
        ]
        places, outputs = {(e.x, e.y) for e in elements}, {(e.chip, e.channel) for e in elements}
        if not len(elements) == len(places) == len(outputs) == nx * ny:
            raise InputError(
                f"it must list each of the {nx}×{ny} elements once, each on its own channel"
            )
        return elements


class Adar1000:
    """Drives the sides that `adar1000.path` names. Bias and T/R switching are left as they are."""

    def __init__(self, settings: Settings) -> None:
        uri = settings.adar1000.uri or settings.array.address
        if not (uri and settings.adar1000.element_map_file):
            raise InputError(
                "set adar1000.uri and adar1000.element_map_file; neither has a default"
            )
        elements = read_element_map(settings)
        self._elements, self._sign = elements, -1 if settings.adar1000.conjugate else 1
        self._sides = _SIDES[settings.adar1000.path]
        self._chips = _open(uri, {element.chip for element in elements})
        self._channels = [self._chips[each.chip].channels[each.channel] for each in elements]
        self._phases, self._unlatched = [-1.0] * len(elements), set[str]()
        self._is_on, self._wanted = [False] * len(elements), [False] * len(elements)
        for chip in self._chips.values():
            for channel in chip.channels:  # unmapped ones too
                self._set(channel, "enable", False)
        for element, channel in zip(elements, self._channels, strict=True):
            self._set(channel, "gain", element.gain)

    def load(self, weights: Array) -> None:
        """Each write is a round trip, so only the phases that change are written."""
        leads = (-self._sign * np.degrees(np.angle(weights))).tolist()
        for index, element in enumerate(self._elements):
            self._wanted[index] = element.x < len(leads) and element.y < len(leads[0])
            if self._wanted[index]:
                steps = round((leads[element.x][element.y] + element.phase) / PHASE_STEP)
                if (phase := steps * PHASE_STEP % 360) != self._phases[index]:
                    self._set(self._channels[index], "phase", phase)
                    self._phases[index] = phase
                    self._unlatched.add(element.chip)

    def latch(self) -> None:
        """Enables act at once and are not latched, so no element is on with a stale phase."""
        self._switch(to=False)
        while self._unlatched:
            chip = self._chips[self._unlatched.pop()]
            for side in self._sides:
                getattr(chip, f"latch_{side}_settings")()
        self._switch(to=True)

    def off(self) -> None:
        """Every element is tried, even after one has failed, unless each try would time out."""
        failure = None
        for index, channel in enumerate(self._channels):
            try:
                self._set(channel, "enable", False)
                self._is_on[index] = False
            except (TimeoutError, ConnectionError):  # libiio gives a timeout as a broken pipe
                raise
            except OSError as error:
                failure = error
        if failure:
            raise failure

    def _switch(self, to: bool) -> None:
        for index, wanted in enumerate(self._wanted):
            if wanted == to != self._is_on[index]:
                self._set(self._channels[index], "enable", to)
                self._is_on[index] = to

    def _set(self, channel: Any, name: str, value: float) -> None:
        for side in self._sides:
            setattr(channel, f"{side}_{name}", value)


def _open(uri: str, labels: set[str]) -> dict[str, Any]:
    try:
        import adi
        import iio
    except (ImportError, OSError, AttributeError) as error:
        raise InputError(
            f"the ADAR1000 driver cannot load pyadi-iio or libiio ({error}): install your "
            f"system's libiio0, and run `{install_command('pyadi-iio', 'pylibiio<1')}`"
        ) from None
    context, chips = iio.Context(uri), {}
    with suppress(OSError, AttributeError):  # not every backend has a timeout
        context.set_timeout(TIMEOUT_MS)
    maps = {"array_element_map": [[1, 2, 3, 4]], "channel_element_map": [1, 2, 3, 4]}
    for label in sorted(labels):
        try:
            chips[label] = adi.adar1000(context=context, chip_id=label, **maps)
        except Exception as error:  # pyadi-iio raises nothing narrower
            raise OSError(f"{error}; the element map's chips are labels in `iio_info`") from None
    return chips
