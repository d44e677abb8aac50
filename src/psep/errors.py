"""Faults that are reported by one message, with no traceback."""


class PsepError(Exception):
    """A fault that the user can mend, described in the message."""


class ParameterError(PsepError, ValueError):
    """Bad input. The message names the key, the value and what is allowed."""


class AccuracyWarning(UserWarning):
    """A run ended before its last time, or missed its tolerance."""
