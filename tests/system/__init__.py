"""The package on Debian's own kernel and systemd. `make test-system` runs these."""
