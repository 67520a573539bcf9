"""The old home of `verify.explicit.enumeration`."""

from verify.explicit.enumeration import Enumeration

__all__ = ["Enumeration"]
