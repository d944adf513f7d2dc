"""The `dashboard` node. The page itself is `rwta_cpg.dashboard`."""

from rwta_cpg.nodes.dashboard.node import DashboardNode, main

__all__ = ["DashboardNode", "main"]
