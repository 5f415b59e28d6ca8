"""Makes frames: from an id and values, from records, or by repairing edited bytes. docs/building.md describes it."""
