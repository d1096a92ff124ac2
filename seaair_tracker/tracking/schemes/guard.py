"""Wraps a user's scheme, and checks each result, so that an error names the method at fault."""

from dataclasses import replace
from numbers import Integral, Real
from typing import Any, get_args

import numpy as np

from seaair_tracker.errors import SchemeError
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, Beam, EchoFrame, Status
from seaair_tracker.settings import Settings, outside
from seaair_tracker.tracking.estimate import Estimate, Update
from seaair_tracker.tracking.situation import Situation

_STATUSES = get_args(Status)
_SHAPES = {
    "position": (3,),
    "velocity": (3,),
    "covariance": (6, 6),
    "hull_position": (3,),
    "hull_rotation": (3, 3),
}


class GuardedScheme:
    def __init__(self, settings: Settings, situation: Situation) -> None:
        self._name, self._array = settings.scheme, settings.array
        scheme = outside.load(self._name)
        try:
            options = getattr(scheme, "Options", None)
            own = [options(**dict(settings.options))] if options else []
            self._scheme = scheme(settings, situation, *own)
        except Exception as error:
            raise outside.failure(self._name, "as it was built", error) from error

    @property
    def status(self) -> Status:
        try:
            status: Status = self._scheme.status
        except Exception as error:
            raise outside.failure(self._name, "to give its status", error) from error
        if status not in _STATUSES:
            raise self._wrong("status", f"one of {', '.join(_STATUSES)}", status)
        return status

    def wide(self, start: float) -> tuple[Beam, float]:
        answer = self._call("wide", start)
        if not (isinstance(answer, tuple) and len(answer) == 2):
            raise self._wrong("wide()", "a Beam and ρ", answer)
        beam, rho = answer
        if not (isinstance(rho, Real) and 0 < float(rho) <= 1):
            raise self._wrong("wide()'s ρ", "above 0 and at most 1", rho)
        return self._beam("wide()", beam), float(rho)

    def update_telemetry(self, stamp: float) -> None:
        self._call("update_telemetry", stamp)

    def update_radar(self, frame: EchoFrame, sensor: Frame) -> Update:
        update = self._call("update_radar", frame, sensor)
        if not isinstance(update, Update):
            raise self._wrong("update_radar()", "an Update", update)
        try:
            return Update(int(update.detections_used), float(update.nis), int(update.nis_dimension))
        except (TypeError, ValueError, OverflowError):
            raise self._wrong("update_radar()", "an Update of three numbers", update) from None

    def coast(self, stamp: float) -> None:
        self._call("coast", stamp)

    def estimate(self, stamp: float) -> Estimate | None:
        return self._estimate(self._call("estimate", stamp))

    def narrow(self, start: float, end: float) -> Beam | None:
        beam = self._call("narrow", start, end)
        return None if beam is None else self._beam("narrow()", beam)

    def _call(self, method: str, *arguments: object) -> Any:
        try:
            return getattr(self._scheme, method)(*arguments)
        except Exception as error:
            raise outside.failure(self._name, f"in {method}()", error) from error

    def _beam(self, source: str, beam: object) -> Beam:
        if not isinstance(beam, Beam):
            raise self._wrong(source, "a Beam", beam)
        for name in ("nx", "ny"):
            count, most = getattr(beam, name), getattr(self._array, name)
            if not (isinstance(count, Integral) and 1 <= int(count) <= most):
                raise self._wrong(f"{source}'s {name}", f"a whole number from 1 to {most}", count)
        direction = self._numbers(f"{source}'s direction", beam.direction, (3,))
        if abs(direction @ direction - 1) > 2e-3:
            raise self._wrong(f"{source}'s direction", "a unit vector", direction)
        return Beam(int(beam.nx), int(beam.ny), direction)

    def _estimate(self, estimate: object) -> Estimate | None:
        if estimate is None:
            return None
        if not isinstance(estimate, Estimate):
            raise self._wrong("estimate()", "an Estimate or None", estimate)
        arrays: dict[str, Any] = {
            name: self._numbers(f"estimate()'s {name}", getattr(estimate, name), shape)
            for name, shape in (*_SHAPES.items(), ("scatterers", (-1, 3)))
        }
        return replace(estimate, **arrays, world=self._estimate(estimate.world))

    def _numbers(self, source: str, value: object, shape: tuple[int, ...]) -> Array:
        """Return a checked copy, because records are kept and the scheme may change its array."""
        try:
            array = np.array(value, float)
            if array.reshape(shape).shape == array.shape and np.isfinite(array).all():
                return array
        except (TypeError, ValueError):
            pass
        raise self._wrong(source, f"finite numbers of shape {shape}".replace("-1", "k"), value)

    def _wrong(self, source: str, wanted: str, given: object) -> SchemeError:
        shown = " ".join(str(given).split())[:200]
        return SchemeError(f"scheme {self._name}: {source} must be {wanted}, not {shown}")
