"""Home Assistant, by MQTT discovery, in a process of its own."""
