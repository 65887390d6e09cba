"""Price scenarios from public history. docs/scenarios.md describes the method."""
