"""From a user's file to a clean table of prices. It knows nothing of markets."""
