"""The released home of `model`."""

from models.loading.model import model

__all__ = ["model"]
