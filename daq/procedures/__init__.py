"""The live tests. Each module has `PROCEDURE`, a subclass of `base.Procedure`."""
