"""Traces as data: their rows and files, comparing two, and drawing one."""
