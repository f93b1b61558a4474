"""The Climate Data Store (CDS) and its sister for GloFAS, the Early Warning Data Store."""
