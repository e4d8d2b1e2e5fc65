"""Lets other programs read and change a running node: consoles, commands, the panel and phones."""
