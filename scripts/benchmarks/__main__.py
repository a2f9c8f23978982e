"""`scripts/benchmark`."""

import click

from benchmarks import (
    area,
    baselines,
    comparison,
    decoder,
    exact,
    faults,
    paper,
    recall,
    routes,
    scale,
    speed,
    waveforms,
)
from mvscn.formats.files import make_directory

MODULES = (speed, decoder, scale, recall, paper, faults, area, baselines, exact, routes, comparison, waveforms)
SECTIONS = {module.__name__.rpartition(".")[2]: module for module in MODULES}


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
