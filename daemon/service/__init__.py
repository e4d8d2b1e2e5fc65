"""Runs a node in real time: the loop, sockets, ports, signals, threads and systemd."""
