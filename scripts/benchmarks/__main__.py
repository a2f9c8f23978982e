"""`scripts/benchmark`."""

from importlib import import_module
from inspect import signature
from pathlib import Path

import click

from benchmarks.comparison.loads import SOURCES
from mvscn.errors import MvscnError
from mvscn.formats.files import make_directory

# In the order of a whole run: `luts` and `rates` read what `routes` and `comparison` have left.
NAMES = """speed arrays decoder scale recall keys paper faults waveforms area
    exact tables masks routes luts comparison rates"""
SECTIONS = {name: import_module(f"benchmarks.{name}") for name in NAMES.split()}
PARAMETERS = {name: signature(module.main).parameters for name, module in SECTIONS.items()}


@click.command(epilog="\b\n" + "\n".join(f"{name:10} {module.__doc__}" for name, module in SECTIONS.items()))
@click.argument("sections", nargs=-1, type=click.Choice(list(SECTIONS)))
@click.option(
    "-o", "--output", default="build/benchmark", show_default=True, help="The folder for plots and tool logs."
)
@click.option("--data", type=click.Path(exists=True, file_okay=False, path_type=Path), help="The published tables.")
@click.option("--design", "names", multiple=True, metavar="NAME", help="Limit `routes` to this one; may be repeated.")
def main(sections: tuple[str, ...], output: str, data: Path | None, names: tuple[str, ...]) -> None:
    """Run the given sections, or all of them, which takes hours. Synthesis results in the folder are reused."""
    possible = [name for name in SECTIONS if data or "data" not in PARAMETERS[name]]
    if needy := [name for name in sections if name not in possible]:
        raise click.UsageError(f"{needy[0]} needs --data, a folder with these files:\n{SOURCES}")
    for name in sections or possible:
        print(f"\n## {SECTIONS[name].__doc__}\n", flush=True)
        extras = {key: value for key, value in (("data", data), ("names", names)) if key in PARAMETERS[name]}
        try:
            SECTIONS[name].main(make_directory(output), **extras)
        except MvscnError as error:
            raise click.ClickException(str(error)) from None


main(prog_name="scripts/benchmark")
