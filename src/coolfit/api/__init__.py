"""The verbs that a notebook needs. `coolfit` offers them by name."""
