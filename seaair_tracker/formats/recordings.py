"""One frame of array samples from a SigMF recording or a NumPy file."""

import hashlib
import json
import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from seaair_tracker.errors import InputError
from seaair_tracker.formats.text import WrongFileError, reading, shown
from seaair_tracker.records import MAX_SAMPLES, Array, SampleFrame
from seaair_tracker.settings import Settings

_MALFORMED = ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError


def read_frame(
    path: Path, data_path: Path | None, settings: Settings, notices: list[str] | None = None
) -> SampleFrame:
    """With no `data_path`, every subcarrier is taken to have carried 1."""
    options, notices = settings.waveform, [] if notices is None else notices
    carrier, bandwidth = settings.radio.carrier_frequency, options.bandwidth
    if path.suffix.lower().startswith(".sigmf"):
        samples, carrier, bandwidth = _read_sigmf(path, settings, notices)
    else:
        samples = _read_npy(path, "(nx, ny, symbols, subcarriers)")
    data = np.ones(samples.shape[2:], np.complex64)
    if data_path:
        data = _read_npy(data_path, "(symbols, subcarriers)")
        if data.shape != samples.shape[2:]:
            raise InputError(
                f"{data_path} holds {data.shape} (symbols, subcarriers), "
                f"but {path} has {samples.shape[2:]}"
            )
    notices += [f"Warning: {warning}." for warning in _warnings(samples, settings)]
    interval, start = options.symbol_interval, options.range_start
    return SampleFrame(0.0, samples, data, carrier, bandwidth, interval, start)


def _warnings(samples: Array, settings: Settings) -> Iterator[str]:
    array = settings.array.nx, settings.array.ny
    if samples.shape[2:] == array != samples.shape[:2] or samples.shape[3] < 8:
        yield f"the axes {samples.shape} are read as (nx, ny, symbols, subcarriers)"
    is_dead = (samples == samples[:, :, :1, :1]).all(axis=(2, 3))
    if is_dead.any():
        first = np.argwhere(is_dead)[0].tolist()
        yield f"{is_dead.sum()} of {is_dead.size} elements never change, the first at {first}"
    elif not samples.imag.any():
        yield "the samples have no imaginary part, so each echo has a mirror image"


def _read_npy(path: Path, axes: str) -> Array:
    """The file is mapped, so its shape is judged before any of it is read."""
    try:
        if not path.is_file():
            raise InputError("there is no such file")
        values = np.lib.format.open_memmap(path, "r")
    except (OSError, ValueError, EOFError, SyntaxError, OverflowError) as error:
        cause = str(error)
        if "magic string" in cause:
            cause += "; save one array with numpy.save, or describe raw samples in a .sigmf-meta"
        raise InputError(f"cannot read {path} as a .npy file: {cause}") from None
    if values.ndim != axes.count(",") + 1 or values.dtype.kind != "c" or not values.size:
        is_paired = values.dtype.kind != "c" and values.shape[-1:] == (2,)
        raise InputError(
            f"{path} holds {values.dtype} {values.shape}, not complex {axes}"
            + "; if its last axis is I and Q, save I + 1j * Q" * is_paired
        )
    _check_size(path, values.size)
    return _normalised(path, values)


def _normalised(path: Path, values: Array) -> Array:
    if not math.isfinite(scale := float(np.abs(values).max())):
        raise InputError(f"{path} holds NaN or infinity")
    return np.ascontiguousarray(values / (scale or 1), np.complex64)


def _read_sigmf(path: Path, settings: Settings, notices: list[str]) -> tuple[Array, float, float]:
    from sigmf.error import SigMFError
    from sigmf.sigmffile import dtype_info

    nx, ny, subcarriers = settings.array.nx, settings.array.ny, settings.waveform.subcarriers
    if path.suffix.lower() == ".sigmf":
        raise InputError(f"{path} is an archive: unpack it with tar, and give its .sigmf-meta")
    if path.suffix.lower() == ".sigmf-collection":
        raise InputError(f"{path} is a collection: interleave its channels into one recording")
    with reading(path.with_suffix(".sigmf-meta"), "SigMF metadata", 1, "JSON") as text:
        try:
            metadata = json.loads(text)
            whole, captures = metadata["global"], metadata.get("captures") or [{}]
            kind, channels = whole["core:datatype"], whole.get("core:num_channels", 1)
            part = np.dtype(dtype_info(kind)["component_dtype"])
            gaps = _gaps(whole, captures, 2 * part.itemsize * nx * ny)
            trailing = int(whole.get("core:trailing_bytes", 0))
            rate = float(whole.get("core:sample_rate", 0))
            tunings = [float(c["core:frequency"]) for c in captures if "core:frequency" in c]
        except (SigMFError, *_MALFORMED) as error:
            raise WrongFileError(f"it is not SigMF: {error!r}") from None
        if not kind.startswith("c"):
            raise InputError(f"its samples are real ({shown(kind)}), and I and Q are needed")
        if channels != nx * ny:
            raise InputError(
                f"it has {channels!r:.20} channels, not {nx}×{ny}; set array.nx and array.ny"
            )
        data_file = _dataset(path, whole)
    try:
        extra = trailing + sum(size for _, size in gaps)
        length = data_file.stat().st_size
        _check_size(data_file, (length - extra) // (2 * part.itemsize))
        if trailing < 0 or extra > MAX_SAMPLES or sum(gaps[-1]) > length - trailing:
            raise InputError("its size does not fit core:header_bytes and core:trailing_bytes")
        data = data_file.read_bytes()
    except (OSError, InputError) as error:
        raise InputError(f"cannot read {data_file}: {error}") from None
    if (digest := whole.get("core:sha512")) and hashlib.sha512(data).hexdigest() != str(
        digest
    ).lower():
        notices.append("Warning: the samples do not match core:sha512, so they have been altered.")
    edges = [
        0,
        *(edge for start, size in gaps for edge in (start, start + size)),
        length - trailing,
    ]
    data = b"".join(data[start:end] for start, end in zip(edges[::2], edges[1::2], strict=True))
    count = len(data) / (2 * part.itemsize * nx * ny)
    if not count or count % subcarriers:
        raise InputError(
            f"{data_file} has {count:.10g} samples a channel, which is no whole number of symbols "
            f"of {subcarriers}; set waveform.subcarriers, or check core:datatype"
        )
    values = np.frombuffer(data, part).astype(np.promote_types(part, np.float32).type)
    if part.kind == "u":
        values -= 2 ** (8 * part.itemsize - 1)
    samples = values.view(np.result_type(values, np.complex64)).reshape(-1, subcarriers, nx, ny)

    if len(set(tunings)) > 1:
        notices.append("Warning: the captures differ in core:frequency, and the first's is used.")
    bandwidth, carrier = rate, tunings[0] if tunings else 0.0
    if not 1e3 <= bandwidth < math.inf:  # left out, unfilled, or in MHz
        notices.append("It has no core:sample_rate in Hz, so waveform.bandwidth serves.")
        bandwidth = settings.waveform.bandwidth
    if not 1e6 <= carrier < math.inf:
        notices.append("It has no core:frequency in Hz, so radio.carrier_frequency serves.")
        carrier = settings.radio.carrier_frequency
    return _normalised(data_file, samples.transpose(2, 3, 0, 1)), carrier, bandwidth


def _gaps(whole: dict[str, Any], captures: list[Any], sample_bytes: int) -> list[tuple[int, int]]:
    """Where each capture's header starts in the dataset, and its size, in bytes."""
    # The parts of a split recording may count their samples from the start of the first.
    offset = min(int(whole.get("core:offset", 0)), int(captures[0].get("core:sample_start", 0)))
    gaps, skipped = [(0, 0)], 0
    for capture in captures:
        if size := int(capture.get("core:header_bytes", 0)):
            start = (int(capture.get("core:sample_start", 0)) - offset) * sample_bytes + skipped
            if size < 0 or start < sum(gaps[-1]):
                raise ValueError("its captures' headers are out of order")
            gaps.append((start, size))
            skipped += size
    return gaps


def _dataset(path: Path, whole: dict[str, Any]) -> Path:
    """SigMF keeps it beside the metadata. After a renaming, `core:dataset` may be stale."""
    usual = path.with_suffix(".sigmf-data")
    name = Path(str(whole.get("core:dataset") or usual.name)).name
    for file in (path.parent / name, usual):
        with suppress(OSError):  # of a name that no file could have
            if file.is_file():
                return file
    cause = "it is core:metadata_only, and " if whole.get("core:metadata_only") else ""
    raise InputError(f"{cause}its samples, {shown(name)}, are not beside it")


def _check_size(path: Path, samples: int) -> None:
    if samples > MAX_SAMPLES:
        raise InputError(f"{path} has {samples} samples, past the limit of {MAX_SAMPLES} a frame")
