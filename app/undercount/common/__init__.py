"""What every room may use: errors, arrays, text, the figures' style, safe writing and parallel sweeps."""
