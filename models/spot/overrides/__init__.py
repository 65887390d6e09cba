"""The trader's overrides: how they steer a plan, whether they can be met, and what they cost."""
