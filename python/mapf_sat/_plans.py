"""Checking and showing plans, ours or another solver's."""

import html
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from ._errors import warn
from ._instance import FileName, Instance
from ._places import Place, number, to_json

Plan = Iterable[Iterable[Place]] | FileName


def validate(instance: Instance, plan: Plan) -> float:
    """The cost of a path for each agent, or of the plan in a file, under the instance's rules.

    Raises InvalidPlanError with the first fault.
    """
    cost, warnings = instance._native.validate(plan_source(instance, plan))
    warn(warnings)
    return number(cost)


class Player:
    """A page that plays a plan, and needs no network. A notebook shows it."""

    def __init__(self, instance: Instance, source: str | Path | None) -> None:
        self._instance, self._source = instance, source

    def to_html(self) -> str:
        """The whole page."""
        return self._instance._native.draw(self._source, False)

    def to_svg(self) -> str:
        """A still, with every path."""
        return self._instance._native.draw(self._source, True)

    def _repr_html_(self) -> str:
        return framed(self.to_html())


def framed(page: str) -> str:
    """In a frame, a page's styles, ids and keys are apart from the notebook's and other pages'."""
    style = "width: 100%; height: 560px; border: 0"
    return f'<iframe srcdoc="{html.escape(page)}" style="{style}"></iframe>'


def view(instance: Instance, plan: Plan | None = None) -> Player:
    """A player for a plan, valid or not. Without one it shows the starts and goals."""
    return Player(instance, None if plan is None else plan_source(instance, plan))


def plan_source(instance: Instance, plan: Plan) -> str | Path:
    """The native part takes a str for JSON, and a Path for a file."""
    if isinstance(plan, str | PathLike):
        return Path(plan)
    return to_json({"paths": [[instance._places.write(step) for step in path] for path in plan]})
