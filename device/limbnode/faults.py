"""Why a sensor's samples cannot be trusted, as bits. Any of them turns the motor off."""

STARTING = 1  # The chip is being reset or configured.
ABSENT = 2  # The bus gave an error.
MISCONFIGURED = 4  # A register did not read back as it was written.
OVERFLOW = 8  # The FIFO held too much, so samples were lost.
CORRUPT = 16  # Frames were misaligned, implausible or frozen.
STALE = 32  # The chip answers, but gives no samples.
CLIPPED = 64  # The gyro reached the end of its range.
