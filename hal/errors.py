"""What the HAL raises. Each message says what to do."""


class HardwareError(Exception):
    """A device is missing, refuses access or fails."""


class PwmError(HardwareError):
    pass


class DacError(HardwareError):
    pass


class SensorError(HardwareError):
    pass


class CoprocessorError(HardwareError):
    pass
