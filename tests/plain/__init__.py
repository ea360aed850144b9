"""The reference for policies, rounds and outputs: plain Python that only the tests use."""
