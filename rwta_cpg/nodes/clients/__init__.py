"""Programs that drive a running robot through its topics."""
