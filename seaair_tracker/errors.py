"""The one error that is the user's to mend."""


class InputError(ValueError):
    """Bad input. The message names the cause; the command line prints it and exits 2."""
