"""The one exception that bad input raises."""


class InputError(ValueError):
    """Bad input. The message is complete: it names the place, the value and the cause."""
