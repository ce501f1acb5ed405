"""Files, prices, returns, and the checks that every input passes."""
