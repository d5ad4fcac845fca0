"""Pushes the mass of spring.toml from time 2 on."""

from spring_classes import Hand, Mass

import quartic

with quartic.blocking.join_from_env(classes=[Hand, Mass]) as federate:
    federate.start(regulating=2, wait_for_all=True)
    # An object's first values have the least time that its federate may send.
    federate.own("hand", Hand(force=3.0))
    federate.advance_to(10)
