"""This module presents the library's results as tables, for the command line and for pandas."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from mvdrift.support.arrays import Array

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, Array]


def numbered(name: str, values: Array) -> Columns:
    """Split a matrix into its columns, and return them in a dict under numbered names.

    If `name` is "price", the keys are "price_1", "price_2" and so on. A matrix with only one column
    gets the single key "price".
    """
    if values.shape[1] == 1:
        return {name: values[:, 0]}
    return {f"{name}_{i}": column for i, column in enumerate(values.T, start=1)}


class Tabular(ABC):
    """A result that inherits from this class can be shown as a table."""

    @abstractmethod
    def _columns(self, standard_errors: bool) -> Columns: ...

    def to_frame(self, standard_errors: bool = False) -> "pd.DataFrame":
        """Return the result as a DataFrame, with the columns that the command line prints."""
        import pandas as pd

        return pd.DataFrame(self._columns(standard_errors))
