"""Branch-and-cut for `gsec` on HiGHS's simplex. `docs/engine.md` explains how the files fit together."""
