"""The side of whoever gives orders: verbs, the monitor and ``Fleet`` all call this."""
