"""Pictures, one module each. They import matplotlib, and draw to a file without a display."""
