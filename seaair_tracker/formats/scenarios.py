"""Where the scenarios and the presets are: in a wheel, a checkout or a colcon install."""

from contextlib import suppress
from pathlib import Path

from seaair_tracker.errors import InputError

_PACKAGE = Path(__file__).resolve().parents[1]


def config_folder() -> Path:
    """The folder that holds the scenarios and the other configuration files."""
    installed = (prefix / "share" / _PACKAGE.name / "config" for prefix in _PACKAGE.parents)
    for folder in (_PACKAGE / "config", _PACKAGE.parent / "config", *installed):
        if (folder / "coastal.yaml").is_file():
            return folder
    raise InputError(f"the scenarios are not installed beside {_PACKAGE}")


def scenario_names() -> list[str]:
    """The parameter files that come with the package."""
    files = config_folder().glob("*.yaml")
    return sorted(file.stem for file in files if b"ros__parameters" in file.read_bytes())


def scenario_path(name_or_path: str | Path) -> Path:
    """The file of a scenario that comes with the package, or else the user's own."""
    name, names = str(name_or_path), scenario_names()
    if name in names:
        return config_folder() / f"{name}.yaml"
    try:
        return Path(name).expanduser().resolve(strict=True)
    except (OSError, RuntimeError, ValueError):
        if name in preset_names():
            raise InputError(
                f"{name} is a driver's file, not a scenario: give it to --params or params_file:="
            ) from None
        raise InputError(
            f"unknown scenario {name!r}: give a parameter file or one of {', '.join(names)}"
        ) from None


def preset_names() -> list[str]:
    """The parameter files for other people's drivers, which come with the package."""
    return sorted(file.stem for file in config_folder().glob("drivers/*.yaml"))


def parameter_paths(given: str) -> list[Path]:
    """The user's own file; or else presets' names and paths, with commas between."""
    with suppress(OSError, RuntimeError):
        if Path(given).expanduser().is_file():
            return [Path(given)]
    if "," in given:
        return [path for part in given.split(",") for path in parameter_paths(part.strip())]
    if given in preset_names():
        return [config_folder() / "drivers" / f"{given}.yaml"]
    if given.isidentifier():
        raise InputError(
            f"parameter file {given[:100]}: there is no such file, "
            f"and the presets are {', '.join(preset_names())}"
        )
    return [Path(given)]
