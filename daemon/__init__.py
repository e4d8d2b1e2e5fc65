"""The daemon: inputs, merge, the fixture, the loop and the command line."""
