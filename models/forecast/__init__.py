"""Price scenarios from public history. docs/engineering/methods.md describes the method."""
