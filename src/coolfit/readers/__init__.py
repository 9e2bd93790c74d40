"""A lab file becomes a `Table` with units."""
