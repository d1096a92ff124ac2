"""Find a class that is not part of this package: a scheme and its settings, or an array driver.

To import a class is to run its module. So only a name that the user typed is looked for in the
working directory, which may be a stranger's folder. A parameter file names installed classes.
"""

import difflib
import importlib
import importlib.util
import os
import re
import sys
import traceback
from dataclasses import fields, is_dataclass
from functools import cache, reduce
from pathlib import Path
from typing import Any

from seaair_tracker.errors import SchemeError
from seaair_tracker.settings.declare import Declaration

SCHEMES = (
    *("rigid", "paper", "paper-wide", "isac-ab", "point-target"),
    *("gnss", "centroid", "beam-training"),
)
GROUP = "seaair_tracker.schemes"
OPTIONS = "options."  # before the keys of a scheme's own settings
METHODS = ("wide", "update_telemetry", "update_radar", "coast", "estimate", "narrow")
_TYPED = "SEAAIR_TYPED_CLASSES"  # in the environment, so that child processes know them too
_TARGET = re.compile(r"\w+(\.\w+)*:\w+(\.\w+)*")
_PACKAGE = Path(__file__).parents[1]
_ONLY_INSTALLED = (
    ". A parameter file may name only an installed class. If you trust this one, install it, "
    "add its folder to PYTHONPATH, or type its name on the command line"
)
_unimportable: dict[str, type] = {}


@cache
def installed() -> dict[str, str]:
    """Each entry point's `module:Class`, by name. None can take a built-in scheme's place."""
    from importlib.metadata import entry_points

    points = sorted(entry_points(group=GROUP), key=lambda point: point.name)
    return {each.name: f"{each.module}:{each.attr}" for each in points if each.name not in SCHEMES}


def name_of(scheme: type) -> str:
    """A name by which `load` finds this very class, even one that was defined in a function."""
    name, found = f"{scheme.__module__}:{scheme.__qualname__}", sys.modules.get(scheme.__module__)
    if getattr(found, scheme.__qualname__, None) is scheme:
        return name
    known = (key for key, each in _unimportable.items() if each is scheme)
    name = next(known, f"{name}#{len(_unimportable) + 1}")
    _unimportable[name] = scheme
    return name


def target_of(name: str) -> tuple[str, str]:
    """The module and the class that a scheme's name stands for."""
    target = name if ":" in name else installed().get(name, "")
    if not _TARGET.fullmatch(target) or ".py:" in target:
        raise SchemeError(
            f"scheme must be one of {', '.join((*SCHEMES, *installed()))}, or module:Class "
            f"(as mine:Mine for the class Mine in ./mine.py), not {name[:100]!r}"
        )
    module, _, attribute = target.partition(":")
    return module, attribute


def load(name: str) -> Any:
    """The scheme's class. This imports its module, and so runs it."""
    scheme = _unimportable.get(name) or _imported(name)
    if not isinstance(scheme, type):
        raise SchemeError(f"scheme {name} is a {type(scheme).__name__}, not a class")
    if missing := [each for each in METHODS if not callable(getattr(scheme, each, None))]:
        raise SchemeError(f"scheme {name} lacks the methods {', '.join(missing)}")
    return scheme


def load_installed(name: str) -> None:
    """Import a scheme that a parameter file names. Later calls of `load` then find that one."""
    if name not in SCHEMES and name not in _unimportable:
        _imported(name, is_typed=False)


def note_typed(*names: str) -> None:
    """Let the processes that this one starts look for these classes in the working directory."""
    os.environ[_TYPED] = " ".join(names)


def typed() -> list[str]:
    return os.environ.get(_TYPED, "").split()


def declared_by(name: str) -> dict[str, Declaration]:
    """The settings in the scheme's `Options`, by dotted key."""
    options = None if name in SCHEMES else getattr(load(name), "Options", None)
    if options is None:
        return {}
    if not is_dataclass(options):
        raise SchemeError(f"scheme {name}: its Options must be a dataclass")
    declared = {OPTIONS + each.name: each.metadata.get("declaration") for each in fields(options)}
    for key, each in declared.items():
        # Parameter files ignore case, and ROS cannot type an empty list.
        is_typed = each and isinstance(each.default, int | float | str | tuple)
        if not (each and is_typed and each.default != () and key.islower()):
            raise SchemeError(
                f"scheme {name}: {key} must be in lower case, and declared by setting() with a "
                "number, a bool, text or a tuple of numbers as its default"
            )
    return {key: each for key, each in declared.items() if each}


def imported_class(target: str, kind: str) -> Any:
    """The class that `module:Class` names. This imports its module, and so runs it."""
    if not _TARGET.fullmatch(target) or ".py:" in target:
        raise SchemeError(f"{kind} must be module:Class, as mine:Mine, not {target[:100]!r}")
    if not isinstance(found := _imported(target, kind, target in typed()), type):
        raise SchemeError(f"{kind} {target} is a {type(found).__name__}, not a class")
    return found


def failure(name: str, doing: str, error: BaseException, kind: str = "scheme") -> SchemeError:
    """One line in place of a traceback: it gives the last place in the class's own code."""
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if _PACKAGE not in Path(frame.filename).parents and "importlib" not in frame.filename
    ]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    place = f" ({own[-1].filename}, line {own[-1].lineno})" if own else ""
    return SchemeError(f"{kind} {name} failed {doing}: {type(error).__name__}: {error}{place}")


def _leave_working_directory() -> None:
    """`python -m` and notebooks put it on the path unasked. It stays if PYTHONPATH names it."""
    here, asked = Path.cwd(), os.environ.get("PYTHONPATH", "").split(os.pathsep)
    if not any(each and Path(each).resolve() == here for each in asked):
        sys.path[:] = [each for each in sys.path if Path(each).resolve() != here]


def _imported(name: str, kind: str = "scheme", is_typed: bool = True) -> object:
    module_name, attribute = target_of(name)
    top, here = module_name.partition(".")[0], str(Path.cwd())
    if not is_typed:
        _leave_working_directory()
    elif top not in sys.modules and not importlib.util.find_spec(top):
        if here not in sys.path:
            sys.path.append(here)  # last, so that no file here hides a library
        importlib.invalidate_caches()
    try:
        module = importlib.import_module(module_name)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and error.name in (top, module_name):
            cause = f"there is no module {error.name} on Python's path"
            cause += f" or in {here}" if is_typed else _ONLY_INSTALLED
            raise SchemeError(f"{kind} {name}: {cause}") from None
        raise failure(name, "on import", error, kind) from error
    try:
        return reduce(getattr, attribute.split("."), module)
    except AttributeError:
        where = getattr(module, "__file__", None) or module_name
        near = "".join(
            f"; it has {n}" for n in difflib.get_close_matches(attribute, dir(module), 1)
        )
        raise SchemeError(f"{kind} {name}: {where} has no {attribute}{near}") from None
