"""psep's exceptions and its warning.

The command and the workflow print these as one message, with no traceback. Any other exception
means a bug in psep.
"""


class PsepError(Exception):
    """A fault that the user can mend, such as a damaged file. The message says how."""


class ParameterError(PsepError, ValueError):
    """Bad input. The message names the parameter, its value and what is allowed."""


class AccuracyWarning(UserWarning):
    """A result may not be what the user expects, and the message says why.

    For example, a run ended before its last time or missed its tolerance, a pulse had to be
    altered, or the model does not describe the data of a fit.
    """
