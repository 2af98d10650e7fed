"""What every layer uses and that knows no network: errors, files, storage, executors, options and user code."""
