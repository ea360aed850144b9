"""One market under many lotteries, and under other scenarios."""
