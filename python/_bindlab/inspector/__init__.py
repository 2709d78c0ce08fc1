"""The part of the inspector that has to run inside the interpreter."""
