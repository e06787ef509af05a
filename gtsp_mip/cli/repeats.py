"""A warning for a flag that takes one value and is given several."""

from typing import Any

from typer.core import TyperCommand

from ..problem.errors import warn


class Command(TyperCommand):
    """The parser keeps the last value of a flag, and drops the others in silence."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = self._values(args)
        rest = super().parse_args(ctx, args)
        for option, values in given.items():
            is_numeric = isinstance(ctx.params.get(option.name), int | float)
            if not option.multiple and len(set(map(_number if is_numeric else str, values))) > 1:
                warn_of_repeat(option.opts[0], values)
        return rest

    def _values(self, args: list[str]) -> dict[Any, list[str]]:
        """All that are given to each option that takes a value."""
        options: list[Any] = [each for each in self.params if each.param_type_name == "option"]
        by_flag = {flag: option for option in options if not option.is_flag for flag in option.opts}
        given: dict[Any, list[str]] = {}
        words = iter(args)
        for word in words:
            if word == "--":
                break
            flag, equals, value = word.partition("=")
            if flag in by_flag:
                given.setdefault(by_flag[flag], []).append(value if equals else next(words, ""))
        return given


def _number(value: str) -> object:
    """60 and 60.0 are the same. Only the last value has been checked, so another may be no number."""
    try:
        return float(value)
    except ValueError:
        return value


def warn_of_repeat(flag: str, values: list[Any]) -> None:
    warn(f"{flag} takes one value, and is given {', '.join(map(str, values))}. Only {values[-1]} is used")
