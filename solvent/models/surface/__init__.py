"""The models with an apparent charge on the cavity's surface."""
