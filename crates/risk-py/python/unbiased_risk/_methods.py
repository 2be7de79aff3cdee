"""The names that `method` and `law` take."""

from . import _native
from ._result import Result


def methods() -> Result:
    """The models, filters and laws, each with its keys. The first value of a key is its default.

    A method is written `[FILTER+]MODEL[:key=value,...]`, and a law `NAME[:key=value,...]`.
    """
    return Result("methods", _native.methods(), None)
