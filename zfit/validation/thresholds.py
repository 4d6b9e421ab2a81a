"""Every threshold by which a model is chosen or judged, each with its reason."""

from zfit.templates.intervals import Interval

# One-sided confidence that a gain is more than the noise between samples: just over one standard
# error. At 95 %, gains that are real would be refused at the sample counts that users have.
CONFIDENCE = 0.85


# A candidate replaces the favoured one if it gains at this confidence, which is higher since it is
# the best of several. So does one that removes this share of the error and halves that of most
# samples, which noise does not do.
PROMISING, LARGE_GAIN = 0.99, 0.6

# With fewer samples than this, leaving one out says nothing of which estimator is better.
FEWEST_TO_CHALLENGE = 3

# Staying near a good start is worth this share of the error, if that is within the noise: the fit
# then holds beyond its data too. Staying near a poor one is worth next to nothing.
LEEWAY, LEEWAY_OF_POOR = 0.1, 0.02

# A shift earns its place if the error on unseen samples is higher without it by this share.
WORTH_A_SHIFT = 0.005

# A choice that flips between folds is worth a warning if it changes the error by this share.
UNSTEADY = 0.15

# A form's own coefficients are poor for some gases if their error is this many times DAK's.
POOR_FORM = 2.5


# Fewer samples than this cannot show their own scatter, so a lead among them must be surer.
FEWEST_SAMPLES, SURE = 5, 0.975

# Isotherms of one gas differ less than gases do, and a claim about them is a smaller one.
FEWEST_ISOTHERMS = 3

# The log of the odds by which another start must explain the samples better than the preferred
# one. The mixed model is only roughly true of real gases, and in random draws of them another start
# reaches about 12 by chance. One that is really right gains 2 to 4 with each sample.
START_ODDS = 13.0

# Those log odds for general are halved at this richness, which is about 2 % of C7+. Real heavy ends
# hold rings, and may be far from the paraffins that it was trained on.
HALF_DOUBTFUL = 0.33

# Beside general and DAK, so many other starts are fitted, if their error as they are is within this
# factor of general's. Starts that are further off do not win once they are moved.
SHORTLIST, WORTH_TRYING = 2, 1.3


# A regional equation must have no new fault here, whatever its data. Near Tpr 1 DAK has a loop of
# its own, which any change moves.
PHYSICAL_BOX = {"Ppr": Interval(0.2, 30), "Tpr": Interval(1.1, 3)}

# How much the mean error differs from gas to gas, as a standard deviation of its logarithm, is
# assumed until the samples show it. The assumption counts as this many samples.
ASSUMED_SCATTER, ASSUMED_SAMPLES = 0.7, 2

# The folds share most of their data, and the final model is none of theirs, so the textbook
# interval of a cross-validated mean is too narrow: on computed gases it holds 80 times in 100.
MEAN_WIDENING = 1.25


# A ranking names a winner if it leads every other model at this one-sided confidence. It is higher
# than for a fit, since the first of many is first partly by luck.
CLEAR_LEAD = 0.975

# Noise excuses a small difference, never a large one. A model with so many times the error of
# another on the same rows is not level with it, however few or scattered the samples.
FAR_BEHIND = 1.25

# An error beyond this, in percent, is no longer a size but a sign that the equation has blown up.
DIVERGED = 1000.0
