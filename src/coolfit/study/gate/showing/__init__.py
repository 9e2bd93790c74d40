"""What `coolfit history` and `coolfit diff` show."""
