"""`lumend calibrate`: measuring the strings."""
