"""Pages and plots: one self-contained file each, of a size that does not grow with the data."""
