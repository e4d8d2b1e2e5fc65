"""Reading a capture's packets."""

from lumend.daemon.inputs.capture_files import records_of
from lumend.protocols.captures import Event


def events_of(path):
    return (record for record in records_of(path) if isinstance(record, Event))
