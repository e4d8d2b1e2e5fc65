"""A lock on an open file, which ends with the file or its process."""

import sys

if sys.platform == "linux":
    from .linux import is_locked, lock
else:
    if sys.platform == "win32":
        import msvcrt
        import os

        def lock(descriptor: int) -> None:
            """Raises `OSError` if another has it."""
            # Windows keeps others from reading what is locked, so this is far beyond the data.
            os.lseek(descriptor, 1 << 30, os.SEEK_SET)
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        def lock(descriptor: int) -> None:
            """Raises `OSError` if another has it."""
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def is_locked(descriptor: int) -> bool:
        """If not, the lock is ours until the file is closed."""
        try:
            lock(descriptor)
        except OSError:
            return True
        return False


__all__ = ["is_locked", "lock"]
