"""The tickcast command line."""
