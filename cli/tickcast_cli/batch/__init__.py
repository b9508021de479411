"""Replaying many series and methods: in this process, in several, or on a Dask cluster."""
