"""Language models, hooks, alignment and training."""
