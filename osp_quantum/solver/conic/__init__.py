"""The methods that go through cvxpy to a general conic solver: `sdp` and `general`."""
