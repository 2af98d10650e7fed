"""Speed, memory and quality beside peers. Run one as `python -m benchmarks.black_box`; see docs/benchmarks.md."""

import os

# Before NumPy is imported: every side of a ratio gets one core.
for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_variable] = "1"
