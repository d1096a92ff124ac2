"""The settings that a bag holds, and which of them a run may take from a stranger's bag."""

import atexit
import json
import shutil
import tempfile
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from seaair_tracker.formats.parameters import names_a_file
from seaair_tracker.formats.text import reading
from seaair_tracker.settings import OPTIONS, SCHEMES, Settings, declarations, usage
from seaair_tracker.settings.fleet import split_key
from seaair_tracker.settings.stored import VERSION, VERSION_KEY

# A bag gives only the keys that begin so. They describe the rig, the world and the tracker's
# tuning. `seaair check` passes them on to a flight, so never list a device's address, a limit that
# protects people or hardware, or a place to write. A section that has any such is listed by key.
FROM_A_BAG = (
    *("scheme", "seed", "duration", "epoch_duration", "start_time", OPTIONS),
    *("sea.", "boat.", "fleet.", "uav.", "surroundings.", "installation.", "link.", "gazebo."),
    *("radar.", "waveform.", "physical.", "cloud.", "frames.", "geodetic."),
    *("tracker.", "correct."),
    *("array.nx", "array.ny", "array.phase_bits", "array.spacing", "array.mount_"),
    *("array.command_rate", "radio.carrier_frequency", "radio.power", "radio.reference_gain"),
    *("radio.eirp_dbm", "radio.noise_power", "radio.command_delay"),
    *("gimbal.enabled", "gimbal.lag"),
    *("calibration.enabled", "calibration.measured", "calibration.receiver_"),
    *("calibration.spacing", "calibration.boresight_", "calibration.correlation"),
    "calibration.radio.",
)
# The files that the tracker reads. The bag holds their text, since a path in it is never opened.
CARRIED = "array.codebook", "tracker.layout_file"
FILES, MAX_MEGABYTES = "files", 10


def as_json(settings: Settings) -> str:
    values, unused, files = settings.flat(), usage.unused([settings], ()), {}
    for key in values:
        if split_key(key)[1] in CARRIED and values[key] and key not in unused:
            with reading(str(values[key]), key, MAX_MEGABYTES) as text:
                files[key] = text
    return json.dumps({VERSION_KEY: VERSION, **values, FILES: files})


def usable(
    recorded: Mapping[str, Any], given: Mapping[str, object], tell: Callable[[str], None]
) -> dict[str, Any]:
    """The recorded values that are safe to use. Others are told of, unless `given` replaces them.

    A bag never chooses code. A scheme from outside counts only if the user has named the same one,
    and then the bag gives its options too.
    """
    # The inputs were recorded after conversion, under their default names.
    values = {k: v for k, v in recorded.items() if not split_key(k)[1].startswith("topics.")}
    files, scheme = values.pop(FILES, None), values.get("scheme", SCHEMES[0])
    if scheme not in SCHEMES and scheme != given.get("scheme", SCHEMES[0]):
        values = {key: v for key, v in values.items() if not key.startswith(("scheme", OPTIONS))}
        if "scheme" not in given:
            tell(
                f"The bag was recorded with the scheme {str(scheme)[:100]}. A bag cannot "
                f"import code, so {SCHEMES[0]} runs unless you name that scheme yourself."
            )
    known = declarations(values.get("scheme", SCHEMES[0]))
    known = known | {key: known[plain] for key in values if (plain := split_key(key)[1]) in known}
    if unknown := sorted(values.keys() - known.keys()):
        tell(f"This version lacks the recorded settings {', '.join(unknown[:10])}.")

    kept, refused = {}, []
    for key in sorted(values.keys() & known.keys()):
        value, plain = values[key], split_key(key)[1]
        if plain in CARRIED and isinstance(files, dict) and isinstance(files.get(key), str):
            kept[key] = _unpacked(files[key])
        elif plain.startswith(FROM_A_BAG) and not names_a_file(key, value):
            kept[key] = value
        elif key not in given and json.dumps(value) != json.dumps(known[key].default):
            refused.append(key)
    if refused:
        tell(
            f"Not taken from the bag: {', '.join(refused)}. "
            "Only you may name a device, a safety limit or a path on this machine."
        )
    return kept


@cache
def _unpacked(text: str) -> str:
    """The path of a file with this text, which lasts as long as this process."""
    folder = tempfile.mkdtemp(prefix="seaair-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    path = Path(folder, "from_the_bag.csv")
    path.write_text(text, encoding="utf-8", errors="replace")
    return str(path)
