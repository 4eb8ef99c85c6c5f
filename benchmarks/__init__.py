"""Speed against peers, and the validations that are too long for the tests. See docs/performance.md."""
