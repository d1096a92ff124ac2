"""One frame of array samples from a SigMF recording or a NumPy file."""

import json
import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from seaair_tracker.errors import InputError
from seaair_tracker.formats.text import reading
from seaair_tracker.records import MAX_SAMPLES, Array, SampleFrame
from seaair_tracker.settings import Settings


def read_frame(path: Path, data_path: Path | None, settings: Settings) -> SampleFrame:
    """With no `data_path`, every subcarrier is taken to have carried 1."""
    options = settings.waveform
    carrier, bandwidth = settings.radio.carrier_frequency, options.bandwidth
    if path.suffix.lower().startswith(".sigmf"):
        samples, carrier, bandwidth = _read_sigmf(path, settings)
    else:
        samples = _read_npy(path, "(nx, ny, symbols, subcarriers)")
    data = np.ones(samples.shape[2:], np.complex64)
    if data_path:
        data = _read_npy(data_path, "(symbols, subcarriers)")
    interval, start = options.symbol_interval, options.range_start
    return SampleFrame(0.0, samples, data, carrier, bandwidth, interval, start)


def _read_npy(path: Path, axes: str) -> Array:
    """The file is mapped, so its shape is judged before any of it is read."""
    try:
        if not path.is_file():
            raise InputError("there is no such file")
        values = np.lib.format.open_memmap(path, "r")
    except (OSError, ValueError, EOFError, SyntaxError, OverflowError) as error:
        raise InputError(f"cannot read {path} as a .npy file: {error}") from None
    if values.ndim != axes.count(",") + 1 or values.dtype.kind != "c" or not values.size:
        raise InputError(f"{path} holds {values.dtype} {values.shape}, not complex {axes}")
    _check_size(path, values.size)
    if not math.isfinite(scale := float(np.abs(values).max())):
        raise InputError(f"{path} holds NaN or infinity")
    return np.asarray(values / (scale or 1), np.complex64)


def _read_sigmf(path: Path, settings: Settings) -> tuple[Array, float, float]:
    from sigmf import SigMFFile
    from sigmf.error import SigMFError

    nx, ny, subcarriers = settings.array.nx, settings.array.ny, settings.waveform.subcarriers
    if path.suffix.lower() == ".sigmf":
        raise InputError(f"{path} is an archive: unpack it with tar, and give its .sigmf-meta")
    data_file = path.with_suffix(".sigmf-data")
    with reading(path.with_suffix(".sigmf-meta"), "SigMF metadata", 1) as text:
        try:
            metadata: dict[str, Any] = json.loads(text)
            kind, channels = (
                metadata["global"]["core:datatype"],
                metadata["global"].get("core:num_channels", 1),
            )
            bandwidth = float(
                metadata["global"].get("core:sample_rate", settings.waveform.bandwidth)
            )
            capture = (metadata.get("captures") or [{}])[0]
            carrier = float(capture.get("core:frequency", settings.radio.carrier_frequency))
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(f"it is not SigMF: {error!r}") from None
        if channels != nx * ny or not str(kind).startswith("c"):
            raise InputError(
                f"it has {channels} channels of {kind}, not {nx}×{ny} complex ones; "
                "set array.nx and array.ny"
            )
    try:
        recording = SigMFFile(metadata)
        _check_size(data_file, data_file.stat().st_size // recording.get_sample_size())
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)  # of a file that ends in mid-sample
            recording.set_data_file(data_file, skip_checksum=True)
        samples = recording.read_samples().reshape(-1, nx, ny)
    except (SigMFError, OSError, ValueError, KeyError, TypeError, UserWarning) as error:
        raise InputError(f"cannot read {data_file}: {error}") from None
    if not len(samples) or len(samples) % subcarriers:
        raise InputError(
            f"{data_file} has {len(samples)} samples a channel, which is no whole number of "
            f"symbols of {subcarriers}; set waveform.subcarriers"
        )
    frame = samples.transpose(1, 2, 0).reshape(nx, ny, -1, subcarriers)
    return np.ascontiguousarray(frame, np.complex64), carrier, bandwidth


def _check_size(path: Path, samples: int) -> None:
    if samples > MAX_SAMPLES:
        raise InputError(f"{path} has {samples} samples, past the limit of {MAX_SAMPLES} a frame")
