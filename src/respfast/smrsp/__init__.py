"""Response spectra of live or replayed streams, interval by interval, as Antelope's orbsmrsp computes them.

An input's Router passes each record to a LiveStation. Its samples wait in the Timeline of a LiveChannel until their
interval closes. They then go through the Conditioner and the ChannelOscillators, and the Publisher writes the result.

A staproc is orbsmrsp's name for one station with one set of oscillators and limits. Integer times are in nanoseconds
since 1970. A `clock` is the waiting time of a Router, in seconds.
"""
