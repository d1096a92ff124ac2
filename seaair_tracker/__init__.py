"""Keep a UAV's antenna beam on a boat in waves."""

from pkgutil import extend_path

# The generated `seaair_tracker.msg` lives in the install space, which a checkout would hide.
__path__ = extend_path(__path__, __name__)
__version__ = "0.1.0"
