import gc
import os

# As in the command line: threads only fight over small matrices, and the collector need not run so often.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(100_000)
