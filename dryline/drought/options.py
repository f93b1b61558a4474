"""The choices of the drought model."""

from typing import Literal

JdiFit = Literal["seasonal", "pooled"]
JdiMethod = Literal["powered_exponential", "exponential", "matern", "best", "empirical"]
