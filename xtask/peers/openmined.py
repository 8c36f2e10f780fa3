"""OpenMined PSI, counting only: `openmined.py CLIENT.csv SERVER.csv`.

The library has no transport, so the parties take turns in this process. The time leaves out
imports and reading the files.
"""

import sys
from pathlib import Path

import private_set_intersection.python as psi

from common import Stopwatch, identifiers, report

# The raw container has no false positives, and ignores this.
FALSE_POSITIVE_RATE = 1e-9


def main() -> None:
    ours, theirs = (identifiers(Path(path)) for path in sys.argv[1:3])
    stopwatch = Stopwatch()
    client = psi.client.CreateWithNewKey(reveal_intersection=False)
    server = psi.server.CreateWithNewKey(reveal_intersection=False)
    setup = server.CreateSetupMessage(FALSE_POSITIVE_RATE, len(ours), theirs, psi.DataStructure.RAW)
    request = client.CreateRequest(ours)
    response = server.ProcessRequest(request)
    matched = client.GetIntersectionSize(setup, response)
    cost = stopwatch.stop()
    report([cost], matched, sum(message.ByteSize() for message in (setup, request, response)))


if __name__ == "__main__":
    main()
