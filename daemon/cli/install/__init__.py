"""`lumend install`, `lumend uninstall` and `lumend hand-over`."""
