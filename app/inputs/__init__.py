"""Each input's one declaration, and how it is loaded and linked."""
