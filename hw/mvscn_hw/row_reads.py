"""The worst case of a retrieval, which is the same for a parallel and a compact core."""

from mvscn.config import Config


def most_row_reads(config: Config, limit: int) -> list[int]:
    """Return the most voters that one cluster can have in each of `limit` iterations.

    The first has half a cluster, since one bit is known, unless erased clusters vote too.
    """
    first = config.nodes if config.erased_vote else config.nodes // 2
    return [first] + [config.nodes] * (limit - 1)
