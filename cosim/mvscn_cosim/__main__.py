"""`python -m mvscn_cosim` is the `mvscn` command."""

import os
import signal


def _abort(*_: object) -> None:
    """Leave at once: an exception would come out of an extension module's import as some other error."""
    os.write(2, b"Aborted!\n")
    os._exit(1)


def start() -> None:
    """Run the command. Ctrl-C gives one line during the imports too, as click makes it do afterwards."""
    usual = signal.getsignal(signal.SIGINT)
    if usual is signal.default_int_handler:
        signal.signal(signal.SIGINT, _abort)
    from mvscn_cosim.threads import one_thread

    with one_thread():
        from mvscn_cosim.commands import main

    try:
        signal.signal(signal.SIGINT, usual)
        main(prog_name="mvscn")
    except KeyboardInterrupt:
        _abort()


if __name__ == "__main__":
    start()
