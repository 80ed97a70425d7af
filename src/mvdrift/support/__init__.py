"""What every layer needs: errors, limits, files, random streams and progress."""
