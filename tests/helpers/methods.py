"""Every method of vrlib, with each of its rules."""

import vrlib

METHODS = [
    vrlib.SPPA(),
    vrlib.SGD(),
    vrlib.SPPA(lambda k: 0.05 / (1 + k % 3)),
    *(
        kind(m=7, snapshot=rule)
        for kind in (vrlib.SVRP, vrlib.SVRG)
        for rule in ("random", "average", "last")
    ),
    vrlib.LSVRP(p=0.2),
    vrlib.LSVRG(),
    vrlib.SAPA(),
    vrlib.SAGA(),
    vrlib.PointSAGA(),
]
