"""Finding a class by the name that a scenario gives it, built in or installed by the user."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

from sheaf_coordination.errors import InputError, suggest


@dataclass(frozen=True)
class Registry:
    """One kind of plugin.

    A scenario holds only names. Code is reached through this table or through an installed
    entry point, never through a path in the file.
    """

    kind: str
    group: str
    built_in: Mapping[str, str]
    """Name to ``module:Class``, imported only when chosen."""

    def names(self) -> list[str]:
        """The built-in names, then the installed ones."""
        return list(dict.fromkeys([*self.built_in, *self._installed()]))

    def find(self, name: str) -> Callable[..., Any]:
        """Import the plugin of this name, or raise an InputError that suggests another."""
        if name in self.built_in:
            module, attribute = self.built_in[name].split(":")
            return getattr(import_module(module), attribute)
        installed = self._installed()
        if name not in installed:
            raise InputError(f"unknown {self.kind} {name!r}; {suggest(name, self.names())}", "type")
        try:
            return installed[name].load()
        except Exception as error:  # Someone else's import can fail in any way.
            problem = f"the {self.kind} {name!r} does not load ({error}); reinstall its package"
            raise InputError(problem, "type") from error

    def build(self, name: str, options: Mapping[str, Any], *arguments: Any) -> Any:
        """Call the plugin with the ``arguments`` of its kind and a scenario's ``options``."""
        factory = self.find(name)
        parameters = _parameters(factory)[len(arguments) :]
        named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
        keys = [p.name for p in named]
        if not any(p.kind is p.VAR_KEYWORD for p in parameters):
            for key in options:
                if key not in keys:
                    raise InputError(f"not a key of {name!r}; {suggest(key, keys)}", key)
        for parameter in named:
            if parameter.default is parameter.empty and parameter.name not in options:
                raise InputError(f"{name!r} needs this key; add it", parameter.name)
        return factory(*arguments, **options)

    def _installed(self) -> dict[str, Any]:
        from importlib.metadata import entry_points

        return {point.name: point for point in entry_points(group=self.group)}


@cache
def _parameters(factory: Callable[..., Any]) -> list[inspect.Parameter]:
    return list(inspect.signature(factory).parameters.values())
