import os

# As in the command line: the matrices are small, and threads only fight over them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
