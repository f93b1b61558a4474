"""From the sources to screened, stored observations."""
