"""Turns packets and serial bytes into merged values. No socket or port is opened here."""
