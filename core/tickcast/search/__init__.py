"""Exact search for the earlier stretches of a series that are most like its latest one."""
