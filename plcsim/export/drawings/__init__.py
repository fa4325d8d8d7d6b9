"""Blocks and traces as SVG, one module for each kind of picture."""
