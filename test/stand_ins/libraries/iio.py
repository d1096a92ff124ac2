"""Stands in for libiio's binding. The URI is a file, to which each write adds a line."""

import time
from pathlib import Path

version = (0, 25, "stand-in")


class _Attribute:
    def __init__(self, context, name):
        self._context, self._name = context, name

    def _write(self, value):
        if self._context.path.with_suffix(".unplugged").exists():
            raise OSError(32, "Broken pipe")
        with self._context.path.open("a") as writes:
            print(time.time(), *self._name, value, file=writes)

    value = property(fset=_write)


class _Attributes(dict):
    def __init__(self, context, *owner):
        self._context, self._owner = context, owner

    def __missing__(self, name):
        return _Attribute(self._context, (*self._owner, name))


class Channel:
    def __init__(self, attrs):
        self.attrs = attrs


class Device:
    def __init__(self, context, label):
        self._context, self.label, self.attrs = context, label, _Attributes(context, label, "chip")

    def find_channel(self, name, output):
        return Channel(_Attributes(self._context, self.label, name if output else f"in_{name}"))


class Context:
    def __init__(self, uri):
        self.path = Path(uri)
        self.devices = [Device(self, f"chip{number}") for number in range(4)]
