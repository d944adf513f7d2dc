"""Declare parameters as people type them, and refuse bad ones with a reason."""

import difflib
import json
from collections.abc import Callable, Iterable
from typing import Any

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.exceptions import ParameterException
from rclpy.node import Node
from rclpy.parameter import Parameter

from rwta_cpg.errors import InputError, check_choice, check_number
from rwta_cpg.robot.model import Span

_DEFAULT, _CHOICES = "default: ", "; such as: "
# A node in a container sees the container's parameters too.
_NOT_ITS_OWN = ("qos_overrides.", "components", "cpg.", "frequency_controller.", "metronome.")


def declare_number(node: Node, name: str, span: Span, description: str) -> float:
    """A parameter that takes `1` as well as `1.0`."""
    value = declare(node, name, float(span.default), description, (span.lowest, span.highest))
    return check_number(name, value, span.lowest, span.highest)


def declare_fixed(node: Node, name: str, default: Any, description: str) -> Any:
    """A parameter that is given at the start, and cannot change."""
    descriptor = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
    value = like(default, _declare(node, name, default, descriptor))
    if isinstance(default, bool):
        return check_choice(name, value, ("true", "false")) == "true"
    return str(value) if isinstance(default, str) else value


def declare(
    node: Node,
    name: str,
    default: Any,
    description: str,
    bounds: tuple[float, float] | None = None,
    choices: Iterable[str] = (),
) -> Any:
    """A parameter of any type, for a check of our own: YAML reads a bare `off` as false."""
    descriptor = ParameterDescriptor(description=description, dynamic_typing=True)
    if bounds and isinstance(default, int):
        descriptor.integer_range = [IntegerRange(from_value=bounds[0], to_value=bounds[1])]
    elif bounds:
        low, high = map(float, bounds)
        descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
    descriptor.additional_constraints = _DEFAULT + json.dumps(default)
    if listed := ", ".join(choices):
        descriptor.additional_constraints += _CHOICES + listed
    return like(default, _declare(node, name, default, descriptor))


def choices_of(descriptor: ParameterDescriptor) -> list[str]:
    listed = descriptor.additional_constraints.partition(_CHOICES)[2]
    return listed.split(", ") if listed else []


def default_of(descriptor: ParameterDescriptor) -> Any:
    """None for a parameter that is fixed, or is not one of ours."""
    text = descriptor.additional_constraints.partition(_CHOICES)[0]
    return json.loads(text.removeprefix(_DEFAULT)) if text.startswith(_DEFAULT) else None


def bounds_of(descriptor: ParameterDescriptor) -> tuple[float, float] | None:
    ranges = [*descriptor.integer_range, *descriptor.floating_point_range]
    return (ranges[0].from_value, ranges[0].to_value) if ranges else None


def like(default: object, value: object) -> Any:
    """`value` as the type of `default`, if that is plainly what was meant."""
    if isinstance(default, bool) and str(value).strip().lower() in ("true", "false", "1", "0"):
        return str(value).strip().lower() in ("true", "1")
    if type(default) is int and isinstance(value, float) and value.is_integer():
        return int(value)
    return value


def on_change(node: Node, apply: Callable[[dict[str, Any]], None]) -> None:
    """Pass each set of changes to `apply`, which takes it whole or raises InputError."""

    def callback(parameters: list[Parameter]) -> SetParametersResult:
        try:
            apply({parameter.name: parameter.value for parameter in parameters})
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(callback)


def set_own(node: Node, **values: object) -> None:
    wanted = [Parameter(k, value=v) for k, v in values.items() if node.get_parameter(k).value != v]
    if wanted and not (result := node.set_parameters_atomically(wanted)).successful:
        raise InputError(result.reason)


def warn_of_unknown(node: Node, only_near: bool = False) -> list[str]:
    """Say which of the parameters given at the start the node lacks, and return that.

    A file's `/**` gives every node the cpg's parameters, so the others name `only_near` misses.
    """
    known, lines = list(node.get_parameters_by_prefix("")), []
    for name in sorted(node._parameter_overrides.keys() - known):
        near = difflib.get_close_matches(name.lower(), known, 1, 0.75 if only_near else 0.6)
        if not name.startswith(_NOT_ITS_OWN) and (near or not only_near):
            lines.append(f'"{name[:60]}"' + (f' (did you mean "{near[0]}"?)' if near else ""))
            node.get_logger().warning(f"unknown parameter {lines[-1]}; it has no effect")
    return lines


def _declare(node: Node, name: str, default: Any, descriptor: ParameterDescriptor) -> Any:
    try:
        return node.declare_parameter(name, default, descriptor).value
    except ParameterException as error:
        raise InputError(f"{error}; correct it in the parameter file or argument") from error
