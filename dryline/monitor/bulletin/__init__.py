"""The monthly bulletin: its model, its sentences and its renderings."""
