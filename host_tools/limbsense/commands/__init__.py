"""One module for each command: `add_arguments(parser)`, and `run(args)` for the exit status."""
