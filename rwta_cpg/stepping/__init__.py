"""Stepping: when each leg lifts, its phase, its foothold and its swing."""
