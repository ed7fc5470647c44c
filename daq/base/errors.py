"""How trackjudge tells the user about bad input: one error, and one kind of warning."""

from collections.abc import Callable

Warn = Callable[[str], None]  # is given one line about a problem that does not stop the job


class InputError(Exception):
    """Bad input. The message names the file, the place and the cause; the command ends with status 2."""
