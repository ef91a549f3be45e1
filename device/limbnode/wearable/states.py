"""How far the node is with its calibration, and the other constants of the wearable."""

CHECKING = 0  # It has a calibration, and waits for quiet standing to check it.
STANDING = 1  # Calibrating: stand still.
STEPPING = 2  # Calibrating: take some steps.
READY = 3
REMOUNTED = 4  # A still sensor is not upright. It goes on checking, since the wearer may be seated.

# Why the motor is held off, as bits.
MUTED = 1  # By a command. A pulse, or the lease that `arm` gives, waives this one.
HUSHED = 2  # By the wearer, with the button.
LOW_BATTERY = 4

FORMAT_VERSION = 1  # Of each stored file.
# The watchdog's time while the motor is off. It is the only one that an ESP8266 accepts.
IDLE_WATCHDOG_MS = 5000
