"""The `container` node: runs our nodes in one process, and loads and unloads them on request.

rclpy has no component container. This one serves the same services as rclcpp's, where
`composition_interfaces` is installed. With or without them, it loads the nodes that its
`components` parameter names, and gives node `cpg` the value of its own parameter `cpg.NAME`.
"""

import contextlib
import importlib
import itertools
import threading
import traceback
from collections.abc import Sequence
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.logging import LoggingSeverity
from rclpy.node import Node
from rclpy.parameter import Parameter

from rwta_cpg.errors import InputError, check_choice
from rwta_cpg.nodes.runtime.base_node import BaseNode
from rwta_cpg.nodes.runtime.executor import Spinner
from rwta_cpg.nodes.runtime.running import run

PACKAGE = "rwta_cpg"
PLUGINS = {
    "rwta_cpg::Cpg": ("cpg", "CpgNode"),
    "rwta_cpg::FrequencyController": ("frequency_controller", "FrequencyControllerNode"),
    "rwta_cpg::Metronome": ("metronome", "MetronomeNode"),
}
"""Each plugin's module, which is also its node's default name, and its class."""


class _Component:
    """A node with a thread of its own, so that a slow or failing one leaves the others running."""

    def __init__(self, node: BaseNode) -> None:
        self.node, self.name = node, node.get_fully_qualified_name()
        self.failure: str | None = None
        self._stopping = False
        self._thread = threading.Thread(target=self._spin, name=self.name, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopping = True
        self._thread.join()
        self.node.destroy_node()

    def _spin(self) -> None:
        try:
            spinner = Spinner(self.node)
            while not self._stopping and self.node.context.ok():
                spinner.spin_once()
        except Exception as error:
            if self.node.context.ok():
                self.failure = _explained(error)


class ContainerNode(Node):
    def __init__(self, node_name: str = "container", **options: Any) -> None:
        super().__init__(node_name, automatically_declare_parameters_from_overrides=True, **options)
        self._components: dict[int, _Component] = {}
        self._ids = itertools.count(1)
        self._essential: int | None = None
        names = self.get_parameter_or("components").value or ""
        plugins = {module: plugin for plugin, (module, _) in PLUGINS.items()}
        try:
            for typed in names.replace(",", " ").split() if isinstance(names, str) else names:
                name = check_choice("component", typed, plugins)
                given: dict[str, Any] = self.get_parameters_by_prefix(name)
                overrides = [Parameter(key, value=one.value) for key, one in given.items()]
                place = [f"__node:={name}", f"__ns:={self.get_namespace()}"]
                number = self.load(plugins[name], place, overrides, forward=True)
                if name == "cpg":
                    self._essential = number
        except BaseException:
            self.destroy_node()
            raise
        self.create_timer(0.2, self._reap, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._serve()

    def load(
        self,
        plugin: str,
        remaps: Sequence[str] = (),
        overrides: Sequence[Parameter] = (),
        forward: bool = False,
    ) -> int:
        """Start a node, and return its id. With `forward`, it reads the process's arguments too."""
        module, class_name = PLUGINS[check_choice("plugin", plugin, PLUGINS)]
        kind = getattr(importlib.import_module(f"rwta_cpg.nodes.{module}"), class_name)
        node = kind.__new__(kind)  # apart from __init__, so that a half-made node can be destroyed
        try:
            node.__init__(
                context=self.context,
                cli_args=["--ros-args", *(word for rule in remaps for word in ("-r", rule))],
                use_global_arguments=forward,
                parameter_overrides=[self.get_parameter("use_sim_time"), *overrides],
            )
            name = node.get_fully_qualified_name()
            if any(name == other.name for other in self._components.values()):
                raise InputError(f"{name} is loaded already; give another name, or unload it")
        except BaseException:
            with contextlib.suppress(AttributeError):  # if rclpy itself refused, nothing was made
                node.destroy_node()
            raise
        self._components[number := next(self._ids)] = _Component(node)
        self.get_logger().info(f"loaded {name} as component {number}")
        return number

    def unload(self, number: int) -> None:
        if number not in self._components:
            loaded = ", ".join(f"{k} ({one.name})" for k, one in self._components.items())
            raise InputError(f"no component has the id {number}; loaded: {loaded or 'none'}")
        self._components.pop(number).stop()

    def destroy_node(self) -> None:
        for number in reversed(list(self._components)):
            self.unload(number)
        super().destroy_node()

    def _reap(self) -> None:
        for number, component in list(self._components.items()):
            if component.failure is not None:
                self.get_logger().error(f"{component.name} failed: {component.failure}")
                self.unload(number)
                if number == self._essential:  # as its own process would have ended
                    raise SystemExit(1)

    def _serve(self) -> None:
        try:
            services = importlib.import_module("composition_interfaces.srv")
        except ImportError:
            if not self._components:
                raise InputError(
                    "this Python has no composition_interfaces, so nothing can be loaded later; "
                    "source ROS 2, or name nodes now with -p components:=cpg,frequency_controller"
                ) from None
            self.get_logger().info("no composition_interfaces here, so `ros2 component` is off")
            return
        self.create_service(services.LoadNode, "~/_container/load_node", self._on_load)
        self.create_service(services.UnloadNode, "~/_container/unload_node", self._on_unload)
        self.create_service(services.ListNodes, "~/_container/list_nodes", self._on_list)

    def _on_load(self, request: Any, response: Any) -> Any:
        # The first rule that matches wins, so the request's name and namespace come first.
        remaps = [f"__node:={request.node_name}"] * bool(request.node_name)
        remaps += [f"__ns:=/{request.node_namespace.lstrip('/')}"] * bool(request.node_namespace)
        try:
            if request.package_name != PACKAGE:
                raise InputError(
                    f'package "{request.package_name}" cannot be loaded here, only {PACKAGE}; '
                    "load C++ nodes into a container of rclcpp_components"
                )
            level = LoggingSeverity(request.log_level)
            extra = {p.name: Parameter.from_parameter_msg(p).value for p in request.extra_arguments}
            forward = extra.pop("forward_global_arguments", False) is True
            if extra:
                self.get_logger().warning(f"ignored, as rclpy lacks them: {', '.join(extra)}")
            overrides = [Parameter.from_parameter_msg(p) for p in request.parameters]
            number = self.load(
                request.plugin_name, remaps + request.remap_rules, overrides, forward
            )
        except Exception as error:  # whatever went wrong, the nodes already here must go on
            response.error_message = str(error)
            self.get_logger().error(f"cannot load {request.plugin_name}: {_explained(error)}")
            return response
        component = self._components[number]
        if request.log_level:
            component.node.get_logger().set_level(level)
        response.success, response.unique_id, response.full_node_name = True, number, component.name
        return response

    def _on_unload(self, request: Any, response: Any) -> Any:
        try:
            self.unload(request.unique_id)
            response.success = True
        except InputError as error:
            response.error_message = str(error)
        return response

    def _on_list(self, request: Any, response: Any) -> Any:
        response.unique_ids = list(self._components)
        response.full_node_names = [component.name for component in self._components.values()]
        return response


def _explained(error: Exception) -> str:
    """Call this while `error` is being handled."""
    return str(error) if isinstance(error, InputError) else traceback.format_exc()


def main() -> None:
    run(ContainerNode)
