"""Data that `lumend install` puts in place: units, udev rules, the service user, overlays."""
