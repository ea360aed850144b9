"""Describes the public interface as JSON values, and says which changes would break a caller."""

import inspect
from types import ModuleType

import typer

import paretomatch as pm
from paretomatch.cli import app

# Callers make these themselves. The other classes are only ever returned.
CONSTRUCTED = ("GaParameters", "Scenario", "Game", "reference.school.Market")
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
VARIADIC = ("VAR_POSITIONAL", "VAR_KEYWORD")
# The manual never showed these modules of the reference.
UNDOCUMENTED = tuple(
    f"paretomatch.reference.{name}"
    for name in (
        *("district", "genetic", "placing", "planning", "report", "reserves"),
        *("rounds", "rules", "simulation", "tables"),
    )
)


def describe():
    objects, tuples = _samples()
    names = dict(_module_names(pm, "paretomatch"))
    for path, sample in objects.items():
        for name in set(dir(sample)) - set(dir(Exception)):
            if not name.startswith("_"):
                names[f"paretomatch.{path}.{name}"] = _parameters(getattr(sample, name))
    return {
        "names": dict(sorted(names.items())),
        "tuples": {where: list(sample._fields) for where, sample in tuples.items()},
        "commands": dict(_commands(typer.main.get_command(app), "paretomatch")),
    }


def _samples():
    """Returns an object of each public class, and each named tuple by where it is found."""
    market = pm.Market.from_dicts({"p": ["A", "B"], "q": ["B", "A"]}, {"A": 1, "B": 1})
    result, simulation = pm.solve(market, "ga", seed=1), pm.simulate(market, 1, method="none")
    game, error = pm.hedonic.Game.from_peaks([2, 2]), pm.InputError("a cause")
    found, apart = pm.hedonic.solve(game, "ga", seed=1), pm.hedonic.check(game, [[0], [1]])
    objects = {
        "Market": market,
        "Result": result,
        "Audit": result.audit,
        "Simulation": simulation,
        "Comparison": pm.compare(market, seed=1, threads=1),
        "Scenario": pm.Scenario("name"),
        "GaParameters": pm.GaParameters(),
        "InputError": error,
        "hedonic.Game": game,
        "hedonic.Result": found,
        "hedonic.Audit": apart,
        "reference.school.Market": pm.reference.school.Market.of(market),
        "reference.hedonic.Game": pm.reference.hedonic.Game.of(game),
    }
    tuples = {
        "Market.applications": market.applications["p"][0],
        "Result.history": result.history[0],
        "Audit.blocking_pairs": pm.check(market, {"p": None, "q": None}).blocking_pairs[0],
        "Audit.exchange": pm.check(market, {"p": "B", "q": "A"}).exchange[0],
        "Simulation.spread": simulation.spread("unassigned"),
        "InputError.problems": error.problems[0],
        "hedonic.Result.history": found.history[0],
        "hedonic.Audit.deviations": apart.deviations[0],
        "hedonic.Audit.nash_deviations": apart.nash_deviations[0],
    }
    return objects, tuples


def _module_names(module, path):
    """Yields what is in `__all__` or, without one, what the module itself defines."""
    names = getattr(module, "__all__", None) or [
        name
        for name, value in vars(module).items()
        if not name.startswith("_") and getattr(value, "__module__", None) == module.__name__
    ]
    for name in names:
        value, full = getattr(module, name), f"{path}.{name}"
        yield full, _parameters(value, constructed=full.endswith(CONSTRUCTED))
        if isinstance(value, ModuleType):
            yield from _module_names(value, full)


def _parameters(value, constructed=False):
    """Returns each parameter's name, kind and default, or None for what a caller does not call."""
    if not callable(value) or (inspect.isclass(value) and not constructed):
        return None
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(value).parameters.values()
    ]


def _commands(command, path):
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    flags = {
        flag: {"value": not each.is_flag, "required": each.required, "repeats": each.multiple}
        for each in command.params
        if each.param_type_name == "option"
        for flag in (*each.opts, *each.secondary_opts)
    }
    yield path, {"arguments": [[each.name, each.required] for each in arguments], "flags": flags}
    for name, below in getattr(command, "commands", {}).items():
        yield from _commands(below, f"{path} {name}")


def call_breaks(old, new):
    """Yields each way in which a call that fits the parameters `old` fails or changes in `new`."""
    if old is None or new is None:
        if old != new:
            yield "changed between a function and a value"
        return
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        if kind in VARIADIC:
            if kind not in [each for _, each, _ in new]:
                yield f"*{name} is gone"
        elif name not in now:
            yield f"{name} is gone"
        else:
            new_place, new_kind, new_default = now.pop(name)
            if new_kind not in (kind, "POSITIONAL_OR_KEYWORD"):
                yield f"{name} became {new_kind}"
            elif kind in POSITIONAL and new_place != place:
                yield f"{name} moved"
            if default not in (None, new_default):
                yield f"the default of {name} changed"
    for name, (_, kind, default) in now.items():
        if default is None and kind not in VARIADIC:
            yield f"{name} is new and required"


def command_breaks(old, new):
    """Yields each way in which a command line that fits `old` fails or changes in `new`."""

    def as_parameters(command):
        return [
            [name, "POSITIONAL_ONLY", None if required else "optional"]
            for name, required in command["arguments"]
        ]

    yield from call_breaks(as_parameters(old), as_parameters(new))
    for flag, was in old["flags"].items():
        if (now := new["flags"].get(flag)) is None:
            yield f"{flag} is gone"
        elif now["value"] != was["value"]:
            yield f"{flag} changed whether it takes a value"
        elif was["repeats"] and not now["repeats"]:
            yield f"{flag} no longer repeats"
    for flag, now in new["flags"].items():
        if now["required"] and not old["flags"].get(flag, {}).get("required"):
            yield f"{flag} became required"
