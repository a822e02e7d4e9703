"""Numbers in, numbers out: plain Python that numba compiles. Nothing here is public API."""
