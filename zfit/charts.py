"""Charts. Each function draws on the matplotlib axes given as ``ax``, or on new ones."""

from zfit.report.data_charts import cross_plot, error_map, ranking, residuals
from zfit.report.model_charts import isotherms, surface
from zfit.report.well_charts import well

__all__ = ["cross_plot", "error_map", "isotherms", "ranking", "residuals", "surface", "well"]
