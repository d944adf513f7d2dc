"""The seam between the controller and its plant, which is a simulator or a bus."""
