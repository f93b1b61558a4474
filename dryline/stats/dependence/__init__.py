"""How variables move together: copulas, vines and joint probabilities."""
