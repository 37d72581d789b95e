"""Why a plan falls short, or why there is none."""
