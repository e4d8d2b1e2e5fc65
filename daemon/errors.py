"""How a command fails, and its exit statuses."""

EXIT_FAILURE, EXIT_USAGE = 1, 2
EXIT_HANDED_OVER = 75
"""To systemd this is a failure, so it starts a successor, or else puts the light out."""


class Failure(Exception):
    """The command could not do its job. The message says why; the exit status is 1."""
