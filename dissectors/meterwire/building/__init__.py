"""Makes frames from an id and values or from records, and repairs edited ones. See docs/reference/building.md."""
