"""Runs inside the virtual machine: a console, and a shell, both worked from the second serial port.

Each line in is a JSON object with one key, and is answered by one line of JSON.
"""

import json
import os
import socket
import subprocess
import threading
import time
import tty
from pathlib import Path

desk = socket.socket(type=socket.SOCK_DGRAM)
repeated = b""


def repeat():
    while True:
        if packet := repeated:
            desk.sendto(packet, ("127.0.0.1", 6454))
        time.sleep(0.05)


def hold(packet):
    global repeated
    repeated = bytes.fromhex(packet)


def send(packet):
    desk.sendto(bytes.fromhex(packet), ("127.0.0.1", 6454))


def shell(script):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    result = subprocess.run(["sh", "-ec", script], text=True, errors="replace", **pipes)
    return result.returncode, result.stdout


def record(offset):
    with Path("/proc/standins").open() as file:
        file.seek(offset)
        return file.read()


def serve():
    port = os.open("/dev/ttyS1", os.O_RDWR | os.O_NOCTTY)
    tty.setraw(port)
    threading.Thread(target=repeat, daemon=True).start()
    actions = {action.__name__: action for action in (hold, send, shell, record, time.sleep)}
    with os.fdopen(port) as requests, os.fdopen(os.dup(port), "w") as answers:
        print("null", file=answers, flush=True)
        for line in requests:
            ((name, argument),) = json.loads(line).items()
            print(json.dumps(actions[name](argument)), file=answers, flush=True)


if __name__ == "__main__":
    serve()
