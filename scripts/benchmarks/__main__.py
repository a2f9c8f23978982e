"""`scripts/benchmark`."""

from importlib import import_module

import click

from mvscn.formats.files import make_directory

# In the order of a whole run: `comparison` reads what `routes` has left.
NAMES = "speed arrays decoder scale recall keys paper faults waveforms area baselines exact routes comparison"
SECTIONS = {name: import_module(f"benchmarks.{name}") for name in NAMES.split()}


@click.command(epilog="\b\n" + "\n".join(f"{name:10} {module.__doc__}" for name, module in SECTIONS.items()))
@click.argument("sections", nargs=-1, type=click.Choice(list(SECTIONS)))
@click.option(
    "-o", "--output", default="build/benchmark", show_default=True, help="The folder for plots and tool logs."
)
def main(sections: tuple[str, ...], output: str) -> None:
    """Run the given sections, or all of them, which takes over an hour. Synthesis results in the folder are reused."""
    for name in sections or SECTIONS:
        print(f"\n## {SECTIONS[name].__doc__}\n", flush=True)
        SECTIONS[name].main(make_directory(output))


main(prog_name="scripts/benchmark")
