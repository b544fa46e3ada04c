"""A plan as `launch` actions."""

from __future__ import annotations

import atexit
import inspect
import logging
import os
import shutil
import sys
from collections.abc import Collection, Sequence
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    ExecuteProcess,
    GroupAction,
    IncludeLaunchDescription,
    LogInfo,
    OpaqueFunction,
    RegisterEventHandler,
    SetEnvironmentVariable,
    Shutdown,
)
from launch.event_handlers import OnProcessExit
from launch.events.process import ShutdownProcess
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from dagt_ros.bringup.backends import BACKENDS
from dagt_ros.bringup.launch_arguments import LaunchFile, descriptions
from dagt_ros.bringup.outcome import Outcome
from dagt_ros.bringup.plan import Plan, make_plan
from dagt_ros.bringup.programs import PACKAGE, Include, Program, block_sigint, signal_on_parent_exit
from dagt_ros.core.errors import InputError
from dagt_ros.signals import launcher_environment

# An included file creates its own process action, so we recognise processes by this variable.
_MARK = "DAGT_PROGRAM"


def describe(file: LaunchFile) -> LaunchDescription:
    """A launch file's contents. The group keeps its defaults out of a parent's scope."""
    defaults = file.defaults()
    arguments = [
        DeclareLaunchArgument(key, default_value=defaults[key], description=text)
        for key, text in descriptions().items()
    ]
    # `_start` comes first, so that it sees what was given and not these defaults.
    start = OpaqueFunction(function=_start, args=[file])
    return LaunchDescription([GroupAction([start, *arguments])])


def _start(context: LaunchContext, file: LaunchFile) -> list[Any]:
    """The actions for the launch arguments in `context`. Bad input starts nothing."""
    plan = None
    try:
        choices, note = file.choose(context.launch_configurations, _passed(context))
        plan = make_plan(choices)
        programs: list[Program] = []
        if other_packages := BACKENDS[choices.backend].programs:
            programs += other_packages(plan.scenario, plan.folder, choices.gui, choices.world)
        programs += plan.processes
    except InputError:
        if plan is not None:
            shutil.rmtree(plan.folder, ignore_errors=True)
        # launch prints the error and shuts down in order, but can only exit with 0 or 1.
        atexit.register(_exit_for_bad_input)
        raise
    atexit.register(plan.clean_up)
    notes = [LogInfo(msg=text) for text in (note, plan.warning) if text]
    return [*notes, *_Run(plan, programs, file.standalone).actions()]


def _passed(context: LaunchContext) -> Collection[str]:
    """The names of the arguments that the innermost include passes.

    launch copies them into the scope that holds the parent's own arguments, and keeps no record.
    The context is the same whether a parent with `backend:=real` passes that on or not. Searching
    the parent's description is not enough either, because an include that an `OpaqueFunction`
    returns is not in it. The call stack is the one place that always has the include, since launch
    visits its contents recursively.
    """
    for caller in inspect.stack(context=0)[1:]:
        for value in caller.frame.f_locals.values():
            if isinstance(value, IncludeLaunchDescription):
                return {
                    perform_substitutions(context, normalize_to_list_of_substitutions(name))
                    for name, _ in value.launch_arguments
                }
    return context.launch_configurations.keys()


class _Run:
    """Starts a run's programs, and ends them together."""

    def __init__(self, plan: Plan, programs: Sequence[Program], standalone: bool) -> None:
        self._plan, self._standalone = plan, standalone
        self._programs = {f"{plan.folder} {row}": program for row, program in enumerate(programs)}
        self._rviz_mark = f"{plan.folder} rviz"
        self._outcome = Outcome(plan)
        self._ending = False

    def actions(self) -> list[Any]:
        """What starts the run."""
        actions = [RegisterEventHandler(OnProcessExit(on_exit=self._on_exit))]
        our_prefix = block_sigint()
        users_prefix = LaunchConfiguration("launch-prefix", default="")
        for mark, program in self._programs.items():
            environment = {**program.environment, **launcher_environment(), _MARK: mark}
            if isinstance(program, Include):
                actions.append(_include(program, environment))
                continue
            prefix = our_prefix if program.package == PACKAGE else signal_on_parent_exit("TERM")
            parameters = {
                key: ParameterValue(value, value_type=type(value))
                for key, value in program.parameters.items()
            }
            actions.append(
                Node(
                    package=program.package,
                    executable=program.executable,
                    exec_name=program.label,
                    namespace=self._plan.scenario.namespace or "/",
                    parameters=[parameters],
                    remappings=list(program.remappings),
                    prefix=[*(f"{word} " for word in prefix), users_prefix],
                    additional_env=environment,
                    output="screen",
                )
            )
        if self._plan.rviz:
            words = [*signal_on_parent_exit("TERM"), *self._plan.rviz]
            environment = {_MARK: self._rviz_mark}
            actions.append(
                ExecuteProcess(cmd=words, name="rviz2", additional_env=environment, output="log")
            )
        return actions

    def _on_exit(self, event: Any, context: LaunchContext) -> list[Any]:
        program = self._programs.get((event.env or {}).get(_MARK, ""))
        if program is None or self._ending or context.is_shutdown:
            return []
        status, text = self._outcome.after(program, event.returncode)
        if status is None:
            return [LogInfo(msg=text)]
        self._ending = True
        if status:
            # This makes launch's own status 1. An exception would too, but would end a parent.
            context.asyncio_loop.call_exception_handler({"message": f"dagt: {text}"})
        if self._standalone:
            return [Shutdown(reason=text or "the monitor is done")]
        return [EmitEvent(event=ShutdownProcess(process_matcher=self._owns))]

    def _owns(self, action: Any) -> bool:
        mark = ((action.process_details or {}).get("env") or {}).get(_MARK)
        return mark in self._programs or mark == self._rviz_mark


def _include(include: Include, environment: dict[str, str]) -> Any:
    source = PythonLaunchDescriptionSource(str(include.file))
    return GroupAction(
        [
            *(SetEnvironmentVariable(key, value) for key, value in environment.items()),
            IncludeLaunchDescription(source, launch_arguments=include.arguments.items()),
        ]
    )


def _exit_for_bad_input() -> None:
    logging.shutdown()
    sys.stdout.flush()
    os._exit(2)
