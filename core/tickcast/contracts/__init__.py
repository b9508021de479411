"""The base classes that plugins subclass, one kind a file."""
