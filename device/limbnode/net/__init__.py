"""The body network. Nothing here is imported until it is configured or asked for."""
