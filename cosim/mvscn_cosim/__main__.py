"""`python -m mvscn_cosim` is the `mvscn` command."""

from mvscn_cosim.commands import main

if __name__ == "__main__":
    main(prog_name="mvscn")
