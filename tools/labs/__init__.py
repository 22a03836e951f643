"""Making and grading labs. docs/internals/labs.md explains how the parts fit together."""
