"""Every command, public function and route, timed on a small and a large input."""
