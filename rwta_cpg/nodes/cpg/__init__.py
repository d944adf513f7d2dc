"""The `cpg` node, with a file for each group of its topics."""

from rwta_cpg.nodes.cpg.node import CpgNode, main

__all__ = ["CpgNode", "main"]
