"""Pure functions from grammar to grammar. Imported only as `formalgrams.transforms`."""
