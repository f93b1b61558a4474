"""Locks between the threads of one process."""

from threading import RLock

# The NetCDF library crashes if two threads enter it, even for different files. A block's thread
# reads forecasts while the job's thread saves or loads the models of another block.
NETCDF = RLock()
