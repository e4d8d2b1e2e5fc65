"""Builds the Debian package. None of this is installed with lumend."""
