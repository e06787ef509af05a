"""The search for routes that need not visit every cluster: it adds, drops and swaps them."""
