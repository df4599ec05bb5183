"""The work of each command, a file a command. Each returns data, which the CLI and the Python interface present."""
