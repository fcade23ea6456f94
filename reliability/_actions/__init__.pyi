from .effect import Effect, RateRatio, Tally, judge_effect, project_until_settled, rate_ratio

__all__ = ["Effect", "RateRatio", "Tally", "judge_effect", "project_until_settled", "rate_ratio"]
