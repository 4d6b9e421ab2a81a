"""Charts. Each function draws on the matplotlib axes given as ``ax``, or on new ones."""

from zfit.report.figures.data_charts import cross_plot, error_map, ranking, residuals
from zfit.report.figures.model_charts import isotherms, surface
from zfit.report.figures.well_charts import well

__all__ = ["cross_plot", "error_map", "isotherms", "ranking", "residuals", "surface", "well"]
