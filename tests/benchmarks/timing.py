"""The best of several times. They are CPU times, which other work on a machine disturbs least."""

import contextlib
import io
import time
import timeit


def seconds(call, per=1, repeat=5):
    with contextlib.redirect_stdout(io.StringIO()):
        return min(timeit.repeat(call, number=1, repeat=repeat, timer=time.process_time)) / per
