"""Records as text, tables, pages and capture files."""
