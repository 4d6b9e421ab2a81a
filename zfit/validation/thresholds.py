"""Every threshold by which a model is chosen or judged, each with its reason."""

from zfit.templates.intervals import Interval

# One-sided confidence that a gain is more than the noise between samples: just over one standard
# error. At 95 %, gains that are real would be refused at the sample counts that users have.
CONFIDENCE = 0.85

# A candidate needs a little less to be chosen, since the verdict tests it again on true refits.
PROMISING = 0.8

# Candidates are ranked by their gain at this confidence, about half a standard error below its
# mean. That favours a stronger anchor, which has less noise to lose.
LEANING = 0.7

# A candidate is level with the best if it gives up no more than these shares of the best one's
# error and of its gain. Within that the simpler model is worth more than the difference.
LEVEL_ERROR, LEVEL_GAIN = 0.05, 0.1

# A fit that was asked for keeps a physical fault if avoiding it leaves less than this share of the
# gain. The verdict then reports the fault.
WORTH_KEEPING = 0.5

# Fewer samples than this cannot show their own scatter, so a lead among them must be surer.
FEWEST_SAMPLES, SURE = 5, 0.975

# Isotherms of one gas differ less than gases do, and a claim about them is a smaller one.
FEWEST_ISOTHERMS = 3

# The log of the odds by which another start must explain the samples better than the preferred
# one. The mixed model is only roughly true of real gases, and in random draws of them another start
# reaches about 12 by chance. One that is really right gains 2 to 4 with each sample.
START_ODDS = 13.0

# Beside general and DAK, so many other starts are fitted, if their error as they are is within this
# factor of general's. Starts that are further off do not win once they are moved.
SHORTLIST, WORTH_TRYING = 2, 1.3

# A start is left as it is if the log of the odds for moving it is below this: about 1 to 2.
LEAST_SUPPORT = -0.7

# A regional equation must have no new fault here, whatever its data. Near Tpr 1 DAK has a loop of
# its own, which any change moves.
PHYSICAL_BOX = {"Ppr": Interval(0.2, 30), "Tpr": Interval(1.1, 3)}

# How much the mean error differs from gas to gas, as a standard deviation of its logarithm, is
# assumed until the samples show it. The assumption counts as this many samples.
ASSUMED_SCATTER, ASSUMED_SAMPLES = 0.7, 2

# The folds share most of their data, and the final model is none of theirs, so the textbook
# interval of a cross-validated mean is too narrow: on computed gases it holds 80 times in 100.
MEAN_WIDENING = 1.25

# Anchor strengths, from next to published down to next to plain, which suits data without noise.
STRENGTHS = (30.0, 10.0, 3.0, 1.0, 0.3, 0.1, 0.03, 0.01, 3e-3, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7)

# Weakening the anchor stops after so many steps without a gain. One or two can be noise.
SETBACKS = 3

# A ranking names a winner if it leads every other model at this one-sided confidence. It is higher
# than for a fit, since the first of many is first partly by luck.
CLEAR_LEAD = 0.975

# An error beyond this, in percent, is no longer a size but a sign that the equation has blown up.
DIVERGED = 1000.0
