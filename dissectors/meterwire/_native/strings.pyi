"""Nothing here is offered to Python."""
