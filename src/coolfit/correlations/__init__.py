"""Pi groups, the catalogue, fitting, diagnosis and next tests."""
