"""A user's SVG whose elements name tags."""
