"""The Joint Deficit Index: its correlation model and its Kendall function."""
