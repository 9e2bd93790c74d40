"""What a process that runs only coolfit sets up first."""

import gc


def collect_garbage_rarely() -> None:
    """The libraries that we import leave millions of objects, which the collector would keep walking."""
    gc.set_threshold(100_000, 20, 100)
