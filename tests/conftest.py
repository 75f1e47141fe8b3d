from solvent import resources

resources.use_threads(1)  # the tests run side by side, one to a core
