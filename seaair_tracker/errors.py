"""The errors that end a command with one line, and no traceback."""


class InputError(ValueError):
    """Bad input. The message names the cause; the command line prints it and exits 2."""


class RunError(OSError):
    """A run has failed part way, as when a node dies. The command line exits 1."""


class SchemeError(InputError):
    """A class from outside cannot be loaded, has raised, or has given what cannot be used."""
