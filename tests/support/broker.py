"""Debian's mosquitto on loopback, and a client that keeps each topic's last message."""

import json
import os
import shutil

from . import needs
from .process import free_port, run, until

USER, PASSWORD = "lamp", "a-broker-secret"


class Broker:
    def __init__(self, processes, folder, port=None, host=None):
        needs.program("mosquitto_passwd")
        self._processes, self._host, self.port = processes, host, port or free_port()
        run(["mosquitto_passwd", "-b", "-c", folder / "users", USER, PASSWORD], check=True)
        self._config = folder / "mosquitto.conf"
        self._config.write_text(
            f"user root\nlistener {self.port} 127.0.0.1\npassword_file {folder / 'users'}\n"
        )
        given = {"host": "127.0.0.1", "port": self.port, "username": USER, "password": PASSWORD}
        self.settings = [f"mqtt.{key}={value}" for key, value in given.items()]
        self.start()

    def start(self):
        program = shutil.which("mosquitto", path=os.environ["PATH"] + ":/usr/sbin")
        self.process = self._processes.start([program, "-c", self._config], self._host)
        self.process.wait_for_log(" running")


class Listener(dict):
    def __init__(self, broker):
        from paho.mqtt import client as mqtt

        self.client = client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        client.username_pw_set(USER, PASSWORD)
        client.reconnect_delay_set(1, 1)
        client.on_connect = lambda *_: client.subscribe("#")
        client.on_message = lambda _, __, got: self.update(
            {got.topic: got.payload.decode("latin-1")}
        )
        client.connect("127.0.0.1", broker.port)
        client.loop_start()

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()

    def send(self, topic, command, retain=False):
        payload = command if isinstance(command, bytes) else json.dumps(command)
        self.client.publish(topic, payload, 1, retain).wait_for_publish(20)

    def hears(self, topic, text="", **fields):
        """Wait for a payload, or for fields of one in JSON."""

        def holds():
            if fields:
                return json.loads(self.get(topic) or "{}").items() >= fields.items()
            return self.get(topic) == text

        until(holds, lambda: f"{text or fields} on {topic}, which has {self.get(topic)}")
