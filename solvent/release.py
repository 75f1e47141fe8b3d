"""Which release this is. Checkpoints and batch folders name the one that wrote them."""

VERSION = "2.0.0"
