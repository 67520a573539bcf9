"""The old home of `verify.scope`."""

from verify.scope import MAX_GRAPH_NODES, MAX_NODES, Scope, default_depth, describe_networks

__all__ = ["MAX_GRAPH_NODES", "MAX_NODES", "Scope", "default_depth", "describe_networks"]
