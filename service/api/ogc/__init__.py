"""OGC API Features and Environmental Data Retrieval, under /ogc."""
