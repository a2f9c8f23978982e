"""The errors a user can meet. Each carries one line that names the cause."""


class MvscnError(Exception):
    """The base class of mvscn's own errors."""


class InputError(MvscnError, ValueError):
    """An option, a message or a file is wrong. The commands exit with status 2."""


class ShapeError(InputError):
    """A core cannot be built. The arguments are the cause and a remedy. A caller may put in a better remedy."""

    def __str__(self) -> str:
        return "; ".join(filter(None, self.args))


class CoreError(MvscnError):
    """The core hung, broke the handshake or differs from the model. The commands exit with status 1."""


class ToolError(MvscnError):
    """An outside tool is missing or failed. The commands exit with status 1."""


def quoted(text: object) -> str:
    """Return a user's text fit for one line of an error: escaped, and cut if it is long."""
    try:
        shown = repr(text)
    except ValueError:  # Python refuses to print a number of thousands of digits
        return "something with thousands of digits"
    return shown if len(shown) <= 50 else f"{shown[:46]}...{shown[-1]}"
