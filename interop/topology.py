"""The live topology, from BGP-LS and from FRR."""

import topology_bgp
import topology_frr
from support import main

if __name__ == "__main__":
    main([*topology_bgp.CHECKS, *topology_frr.CHECKS])
