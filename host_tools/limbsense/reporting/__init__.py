"""What every report shares: one self-contained, printable page, and one look for plots."""
