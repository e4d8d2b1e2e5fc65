"""`lumend rig`: listing, identifying, patching and backing up every fixture from one machine."""
