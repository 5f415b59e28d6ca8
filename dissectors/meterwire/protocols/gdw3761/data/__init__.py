"""The layouts that present data (AFN 0C), past data (AFN 0D) and events share, a module a topic."""
