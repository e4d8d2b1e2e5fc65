"""What the decoders raise."""


class ProtocolError(Exception):
    """Base of everything that this package raises."""


class MalformedPacket(ProtocolError):
    """One packet breaks its protocol's rules. Count it, drop it and carry on.

    The message is a short fixed phrase, so that it can serve as a counter's name.
    """


class CaptureError(ProtocolError):
    """A capture or show file cannot be read."""


class CaptureCutOff(CaptureError):
    """The file ends in mid-record. Everything read before the cut is good."""
