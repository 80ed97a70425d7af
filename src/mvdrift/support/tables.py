"""Named columns, as the command line prints them and pandas shows them."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from mvdrift.support.arrays import Array

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, Array]


def numbered(name: str, values: Array) -> Columns:
    """`name` for a single column, else `name_1`, `name_2` and so on."""
    if values.shape[1] == 1:
        return {name: values[:, 0]}
    return {f"{name}_{i}": column for i, column in enumerate(values.T, start=1)}


class Tabular(ABC):
    @abstractmethod
    def _columns(self, standard_errors: bool) -> Columns: ...

    def to_frame(self, standard_errors: bool = False) -> "pd.DataFrame":
        """The columns of the command line."""
        import pandas as pd

        return pd.DataFrame(self._columns(standard_errors))
