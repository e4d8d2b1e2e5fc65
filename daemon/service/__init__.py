"""Running for real: the loop, sockets, ports, signals and systemd."""
