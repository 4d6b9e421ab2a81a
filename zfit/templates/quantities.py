"""The inputs that have a meaning for zfit, and the unit in which it holds each."""

LIGHT = ("C1", "C2", "C3", "iC4", "nC4", "iC5", "nC5", "C6")
HEAVY = ("C7", "C8", "C9", "C10")
HYDROCARBONS = (*LIGHT, *HEAVY, "C7plus")
USUAL_IMPURITIES = ("CO2", "H2S", "N2")
OTHER_IMPURITIES = ("H2O", "H2", "He", "O2", "Ar", "CO")
IMPURITIES = USUAL_IMPURITIES + OTHER_IMPURITIES
FRACTIONS = HYDROCARBONS + IMPURITIES
PLUS_PROPERTIES = ("M_C7plus", "SG_C7plus")

REDUCED = ("Ppr", "Tpr")
STANDARD_UNITS = {"P": "psia", "T": "degR", **dict.fromkeys(FRACTIONS, "fraction")}
KNOWN_INPUTS = (*REDUCED, "P", "T", "gravity", "M", "rho", *FRACTIONS, *PLUS_PROPERTIES)
