"""What differs between Linux, macOS and Windows. Only Linux ever imports `linux`."""
