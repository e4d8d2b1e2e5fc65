"""Art-Net 4, as far as a one-port output node needs it.

Art-Net™ Designed by and Copyright Artistic Licence.
"""

from .codec import decode, encode
from .messages import (
    ID,
    MAX_PORT_ADDRESS,
    PORT,
    Address,
    Command,
    Dmx,
    Message,
    Opcode,
    Poll,
    PollReply,
    Rdm,
    Sync,
    TodControl,
    TodData,
    TodRequest,
)

__all__ = [
    "ID",
    "MAX_PORT_ADDRESS",
    "PORT",
    "Address",
    "Command",
    "Dmx",
    "Message",
    "Opcode",
    "Poll",
    "PollReply",
    "Rdm",
    "Sync",
    "TodControl",
    "TodData",
    "TodRequest",
    "decode",
    "encode",
]
