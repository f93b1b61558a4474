"""All that imports or starts Prefect."""
