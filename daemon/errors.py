"""What a command raises when it cannot do its job."""


class Failure(Exception):
    """The command could not do its job. The message says why; the exit status is 1."""
