"""Every threshold by which a model is chosen or judged, each with its reason."""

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

# Fewer samples than this cannot show their own scatter.
FEWEST_SAMPLES = 5

# Anchor strengths, from next to published down to next to plain, which suits data without noise.
STRENGTHS = (30.0, 10.0, 3.0, 1.0, 0.3, 0.1, 0.03, 0.01, 3e-3, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7)

# Weakening the anchor stops after so many steps without a gain. One or two can be noise.
SETBACKS = 3
