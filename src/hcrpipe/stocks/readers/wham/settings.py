"""WHAM's settings, as `wham_v0.cpp` (version 1) and `multi_wham.cpp` (version 2) read them."""

import re
from collections.abc import Callable

import numpy as np

from hcrpipe.stocks.readers.wham.fit import Fit
from hcrpipe.stocks.source_settings import Setting, names_of, stated

# Sizes, observations and their likelihood, starting values, and what WHAM reports or simulates.
_NO_DYNAMICS = re.compile(
    r"(n|do|use|keep|simulate|ind|units|agg|age_comp|catch|index|obs|sel|q|logit|year1|years)_.*"
    r"|obs|obsvec|agesvec|sel(block|pars)_.*|subset_.*|.*_(init|indices)|bias_correct_oe|F_config"
    r"|N1_model|Ecov_(obs.*|use_.*|year|label|model)|waa_pointer_totcatch"
)


def _above(level: float, name: str) -> Callable[[Fit], str]:
    return lambda fit: stated(name, (values := fit.data[name].vector)[values > level])


def _random_walk(fit: Fit) -> str:
    return "recruit_model is 1" if fit.data["recruit_model"].number(0) == 1 else ""


def _curve_not_reported(fit: Fit) -> str:
    is_lost = fit.data["recruit_model"].number(0) > 2 and not fit.rep["log_SR_a"]
    return "do_MSY_BRPs is off, so the fit does not report its curve" if is_lost else ""


def _correlated_survival(fit: Fit) -> str:
    rho = np.tanh(fit.whole["parList"]["trans_NAA_rho"].vector / fit.version)
    over_years = 2 if fit.data["decouple_rec"].number(0) == 1 else 1
    used = rho[[0, over_years]] if fit.noise_level > 1 and rho.size > over_years else np.zeros(2)
    said = (
        f"trans_NAA_rho gives correlations of {used[0]:.2f} over ages and {used[1]:.2f} over years"
    )
    return said if used.any() else ""


def _covariate(column: int, name: str) -> Callable[[Fit], str]:
    """Version 1 marks what each covariate acts on in the columns of `Ecov_where`."""

    def unfollowed(fit: Fit) -> str:
        where = fit.data["Ecov_where"].array
        acts = (
            where[:, column] == 1 if where.ndim == 2 and where.shape[1] > 1 else where == column + 1
        )
        return "Ecov_where is set" if acts.any() else _above(0, name)(fit)

    return unfollowed


def _random_m(fit: Fit) -> str:
    """Random effects by age alone are a fixed M."""
    models = fit.data["M_re_model"].vector
    return stated("M_re_model", models[(models > 1) & (models != (3 if fit.version == 1 else 2))])


def _corrected_points(fit: Fit) -> str:
    both = fit.data["bias_correct_brps"].number(0) and fit.data["bias_correct_pe"].number(0)
    return "bias_correct_brps is 1" if both and fit.noise_level > 1 else ""


def _unlisted(fit: Fit) -> str:
    known = re.compile("|".join(x.replace("*", ".*") for x in names_of(SETTINGS[:-1])))
    names = [x for x in fit.data.names if not (known.fullmatch(x) or _NO_DYNAMICS.fullmatch(x))]
    return f"input has {', '.join(names[:8])}" if names else ""


SETTINGS: tuple[Setting[Fit], ...] = (
    Setting(
        "waa, waa_pointer_*, mature, fracyr_SSB, Fbar_ages",
        "Followed: they give the weights, maturity, spawning time and Fbar.",
    ),
    Setting(
        "fracyr_seasons, spawn_seasons, fleet_seasons",
        "Followed: the seasons become one year with the same survivors and SSB.",
    ),
    Setting(
        "n_stocks, n_regions, *_regions, NAA_where, *_move, mig_type, mu_model, trans_mu_*",
        "Several stocks or regions are merged, with a warning, and movement is left out.",
    ),
    Setting(
        "n_NAA_sigma, NAA_re_model, NAA_sigma_pointers, decouple_rec, decouple_recruitment",
        "Followed: they give the SDs of recruitment and survival. Fixed effects give no curve.",
    ),
    Setting("bias_correct_pe", "Followed: noise in recruitment and in survival has a mean of 1."),
    Setting(
        "recruit_model",
        "A random walk gives no curve, so the study's recruitment is not WHAM's.",
        _random_walk,
    ),
    Setting(
        "do_MSY_BRPs, use_steepness",
        "The curve is read from log_SR_a and log_SR_b. Without them, give stock.recruitment.",
        _curve_not_reported,
    ),
    Setting(
        "trans_NAA_rho",
        "Noise in survival keeps its SD, but is independent over ages and years, so risk may be "
        "too low. Recruitment keeps its autocorrelation.",
        _correlated_survival,
    ),
    Setting(
        "Ecov_how_R, Ecov_how, Ecov_where",
        "A covariate's effect on recruitment is held at that of the years of the reference points. "
        "To let it vary, give stock.recruitment.covariate.",
        _covariate(0, "Ecov_how_R"),
    ),
    Setting(
        "Ecov_how_M",
        "A covariate's effect on M is not projected. M is that of the biology_years.",
        _covariate(1, "Ecov_how_M"),
    ),
    Setting(
        "M_model, M_est, M_re_index, log_b_model, selblock_models, selblock_models_re",
        "Followed: M and F are read by year and age, and their years are resampled.",
    ),
    Setting(
        "M_re_model",
        "Random effects in M are not projected. M is that of the biology_years.",
        _random_m,
    ),
    Setting(
        "L_model",
        "The extra mortality is added to M, but its random effects are not projected.",
        _above(1, "L_model"),
    ),
    Setting(
        "percentSPR, which_F_age, which_F_age_static, avg_years_ind, avg_years_ind_static_*",
        "Followed: they give the reference points, their full F and the years behind them.",
    ),
    Setting(
        "bias_correct_brps",
        "WHAM then lowers survival in its reference points. Ours have the mean survival.",
        _corrected_points,
    ),
    Setting(
        "XSPR_R_*, SPR_weight*, Ecov_how_q, Ecov_how_mu",
        "Not needed: SSB at an SPR, catchability and movement are not read.",
    ),
    Setting(
        "proj_*, *_proj, percentFXSPR, percentFMSY, logR_*, avg_years_Ecov, avg_years_ind_*",
        "Not needed: they set WHAM's own projection, which the study replaces.",
    ),
    Setting(
        "any other",
        "Such an item is not known from WHAM 1.0 to 2.1, so whatever it sets is not followed.",
        _unlisted,
    ),
)
