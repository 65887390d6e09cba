"""What every stage maximises: CVaR, plus a hundredth of expected profit (4.48)."""

EXPECTED_WEIGHT = 0.01
# The same objective, as (1 - w) * expected profit + w * CVaR.
RISK_WEIGHT = 1 / (1 + EXPECTED_WEIGHT)
# More than a horizon can earn, so that profit only decides between paths of equal penalty.
PENALTY_JPY = 1e12
