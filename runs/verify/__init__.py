"""Run a recorded study again, in memory, and say what differs from its folder."""

from .verdict import verify_folder

__all__ = ["verify_folder"]
