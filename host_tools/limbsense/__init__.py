"""The `limbsense` command and the functions behind it."""
