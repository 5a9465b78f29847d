"""One module for each executable, with a `main` that runs it."""
