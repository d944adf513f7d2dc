import pytest


@pytest.fixture
def client(robot):
    """A node beside the module's own `robot`."""
    from support.live import Client  # needs rclpy

    with Client(robot.get_namespace()) as node:
        yield node
