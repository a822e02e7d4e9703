"""Benchmarks and full-size sweeps. Run them from the checkout: `python -m bench --help`."""
