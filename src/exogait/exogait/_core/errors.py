"""The one exception that bad input raises."""


class ExogaitError(Exception):
    """Bad input: a name, a setting, a file or a reading. The message names the cause and any fix."""
