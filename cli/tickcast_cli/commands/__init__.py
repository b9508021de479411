"""One command a module, each named `command`. Heavy imports stay inside the function."""
