"""Why a value is missing, or what to know about one that is not."""

from enum import IntFlag

__all__ = ["Flag", "flag_names"]


class Flag(IntFlag):
    """Bits of the `<name>_flag` variable beside a result. They are stored: never renumber."""

    GAP = 1
    ARID = 2
    SHORT_RECORD = 4
    SUSPECT_INPUT = 8
    AT_BOUND = 16
    UNRESOLVED = 32
    INTERPOLATED = 64
    RAIN_ALONE = 128


def flag_names(bits: int) -> list[str]:
    """Spell out a flag value.

    Parameters
    ----------
    bits
        A value of a `<name>_flag` variable.

    Returns
    -------
    list of str
        The names of its flags.

    Examples
    --------
    >>> flag_names(Flag.GAP | Flag.SUSPECT_INPUT)
    ['gap', 'suspect_input']
    """
    return [name.lower() for name, flag in Flag.__members__.items() if bits & flag]
