"""How a command fails, and its exit statuses."""

EXIT_FAILURE, EXIT_USAGE = 1, 2
EXIT_HANDED_OVER = 75
"""The status after a hand-over. systemd takes it for a failure, and so restarts or blacks out."""


class Failure(Exception):
    """The command could not do its job. The message says why; the exit status is 1."""
