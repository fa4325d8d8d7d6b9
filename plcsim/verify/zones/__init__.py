"""A search of the states, with the Bools one by one and the timers and counters in zones, as for timed automata."""
