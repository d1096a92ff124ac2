"""calibration.yaml: an ordinary parameter file, which sets only what the tracker believes."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import numpy as np

from seaair_tracker.formats.parameters import parse_assignment
from seaair_tracker.records import Calibration, Finding, RadioModel
from seaair_tracker.settings import Settings, declaration
from seaair_tracker.settings.declare import Value, spelt

COMPASS = "heading_deg", "mount_yaw_deg"


def calibration_values(calibration: Calibration) -> dict[str, Value]:
    """The settings from which a flight starts where this one ended."""
    deviations = np.sqrt(np.abs(calibration.covariance.diagonal())) + 1e-12
    correlations = calibration.covariance / np.outer(deviations, deviations)
    values = {
        "receiver_offset": calibration.receiver_offset,
        "receiver_deviation": deviations[:3],
        "boresight_deg": np.degrees(calibration.boresight),
        "boresight_deviation_deg": np.degrees(deviations[3:6]),
        "spacing": calibration.spacing,
        "spacing_deviation": deviations[6],
        "correlation": correlations[np.triu_indices(7, 1)],
    }
    result: dict[str, Value] = {"calibration.measured": True}
    for name, value in values.items():
        declared = declaration(key := f"calibration.{name}")
        result[key] = declared.read(key, np.clip(value, declared.low, declared.high).round(5))
    return result


def radio_values(radio: RadioModel | None) -> dict[str, Value]:
    fields = asdict(radio) if radio else {}
    unused = ("stamp",) if fields.get("smoothing") else ("stamp", "averaging")
    return {f"calibration.radio.{name}": fields[name] for name in fields if name not in unused}


def described(calibration: Calibration, radio: RadioModel | None = None) -> dict[str, str]:
    """Each value with its deviation, for people."""
    rig, navigation = (
        np.sqrt(np.abs(calibration.covariance.diagonal())),
        calibration.navigation_deviation,
    )
    parts: dict[str, Any] = {
        "receiver offset (m)": (calibration.receiver_offset, rig[:3]),
        "boresight (deg)": np.degrees([calibration.boresight, rig[3:6]]),
        "element spacing (wavelengths)": ([calibration.spacing], rig[6:]),
        "attitude bias (deg)": np.degrees([calibration.navigation[:3], navigation[:3]]),
        "GNSS error (m)": (calibration.navigation[3:], navigation[3:]),
    }
    lines = {
        f"calibration, {name}": ", ".join(f"{a:.3f} ± {b:.3f}" for a, b in zip(*part, strict=True))
        for name, part in parts.items()
    }
    lines |= {key: spelt(value) for key, value in radio_values(radio).items()}
    return lines | {"calibration, link reports": calibration.status}


def saved_values(
    settings: Settings,
    calibration: Calibration,
    radio: RadioModel | None,
    findings: Iterable[Finding],
) -> dict[str, Value]:
    """The offset holds only with the compass correction that was in force, so that goes too."""
    corrections = dict(parse_assignment(each) for finding in findings for each in finding.settings)
    values, own_key = calibration_values(calibration) | radio_values(radio), settings.fleet.key
    for name in COMPASS:
        key, given = f"correct.boat.{name}", getattr(settings.correct.boat, name)
        if angle := float(corrections.get(own_key(key), given)):
            values[key] = angle
    return {own_key(key): value for key, value in values.items()}
