"""What a saved model records of the data that it was made from."""

from typing import Any

from zfit.observations.observe import Observations
from zfit.version import __version__


def data_record(observations: Observations) -> dict[str, Any]:
    """The release, the files by name and checksum, the rows used, and their units."""
    return {
        "zfit": __version__,
        "data": [{"name": name, "sha256": digest} for name, digest in observations.data.sources],
        "rows": len(observations.points),
        "units": observations.units,
    }
