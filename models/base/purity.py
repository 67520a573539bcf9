"""Where `LIBRARY_FOLDERS` was."""

from models.base.faults import LIBRARY_FOLDERS

__all__ = ["LIBRARY_FOLDERS"]
