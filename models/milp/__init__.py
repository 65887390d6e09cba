"""The thesis's model as Pyomo blocks. docs/engineering/formulation.md lists each name."""
