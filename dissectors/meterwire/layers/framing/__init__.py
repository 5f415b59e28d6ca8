"""The bases of the frame layers, and the search for frames. It knows no protocol, and is private."""
