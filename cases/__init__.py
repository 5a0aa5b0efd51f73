"""Networks and the question asked of them: the model, the catalog and the file readers.

>>> network = load("bridge").at(0.1)
>>> network.node_count, len(network.links), network.model.value
(4, 5, 'I')
"""

from cases.describing import Description, describe
from cases.graphs import from_networkx
from cases.loading import from_frame, load
from cases.model import Case
from cases.network import Model, Network
from cases.support.errors import InputError

__all__ = ["Case", "Description", "InputError", "Model", "Network", "describe", "from_frame", "from_networkx", "load"]
