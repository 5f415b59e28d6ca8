"""What a whole capture tells: exchanges, findings and readings."""
