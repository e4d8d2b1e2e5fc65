"""The local socket through which commands, the panel and Bluetooth reach the running daemon.

A request is one line of JSON with an `op`. The answer is one line, with `result` or `error`.
"""
