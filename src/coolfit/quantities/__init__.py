"""Units, safe expressions and fluid properties."""
