"""The `nextfail` command. Each subcommand is the attribute `command` of a module of its name."""

try:
    from nextfail.cli.program import main
except KeyboardInterrupt:  # before `main`, which handles any later one, exists
    raise SystemExit(130) from None

__all__ = ["main"]
