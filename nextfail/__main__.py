"""`python -m nextfail` is the `nextfail` command."""

from nextfail.cli import main

if __name__ == "__main__":
    main(prog_name="nextfail")
