"""Sign-off: a draft waits, people remark on it, and an approval publishes it."""
