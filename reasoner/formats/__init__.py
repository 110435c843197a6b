"""Text and files to values and back, one module per format."""
