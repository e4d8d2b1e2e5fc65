"""A pty behind a symbolic link, as udev would name a dongle."""

import os
import select

from . import needs


class Pty:
    def __init__(self, path):
        self.master, self.slave = needs.pty()
        self.path = path
        path.symlink_to(os.ttyname(self.slave))

    def pass_marks(self):
        """A pty has no break, so tests write the marks, which PARMRK would escape."""
        needs.linux()
        import termios

        settings = termios.tcgetattr(self.slave)
        settings[0] &= ~termios.PARMRK
        termios.tcsetattr(self.slave, termios.TCSANOW, settings)

    def write(self, data):
        while data:
            data = data[os.write(self.master, data) :]

    def unread(self):
        """Polling a tty first moves to it whatever is on its way."""
        return bool(select.select([self.slave], [], [], 0)[0])

    def close(self):
        self.path.unlink()
        os.close(self.master)
        os.close(self.slave)
