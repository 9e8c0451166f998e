"""The literature that the docstrings, the reports and the manual cite."""

import re

# Each work by the way a text cites it: authors, title, journal and, where it is known, the DOI.
_REFERENCES = {
    "Agresti and Coull (1998)": 'Agresti A, Coull BA. Approximate is better than "exact" for '
    "interval estimation of binomial proportions. Am Stat 1998;52:119–126. "
    "doi:10.1080/00031305.1998.10480550",
    "Agresti and Min (2005)": "Agresti A, Min Y. Simple improved confidence intervals for "
    "comparing matched proportions. Stat Med 2005;24:729–740. doi:10.1002/sim.1781",
    "Bates, Hastie and Tibshirani (2024)": "Bates S, Hastie T, Tibshirani R. Cross-validation: "
    "what does it estimate and how well does it do it? J Am Stat Assoc 2024;119:1434–1445 "
    "(online 2023). doi:10.1080/01621459.2023.2197686",
    "Begg and Greenes (1983)": "Begg CB, Greenes RA. Assessment of diagnostic tests when disease "
    "verification is subject to selection bias. Biometrics 1983;39:207–215. doi:10.2307/2530820",
    "Bell and McCaffrey (2002)": "Bell RM, McCaffrey DF. Bias reduction in standard errors for "
    "linear regression with multi-stage samples. Surv Methodol 2002;28:169–181.",
    "Benjamini and Hochberg (1995)": "Benjamini Y, Hochberg Y. Controlling the false discovery "
    "rate: a practical and powerful approach to multiple testing. J R Stat Soc B 1995;57:289–300. "
    "doi:10.1111/j.2517-6161.1995.tb02031.x",
    "Biswas (2016)": "Biswas B. Clinical performance evaluation of molecular diagnostic tests. J "
    "Mol Diagn 2016;18:803.",
    "Blaker (2000)": "Blaker H. Confidence curves and improved exact confidence intervals for "
    "discrete distributions. Can J Stat 2000;28:783–798. doi:10.2307/3315916",
    "Bonett and Price (2006)": "Bonett DG, Price RM. Confidence intervals for a ratio of binomial "
    "proportions based on paired data. Stat Med 2006;25:3039–3047. doi:10.1002/sim.2440",
    "Brown, Cai and DasGupta (2001)": "Brown LD, Cai TT, DasGupta A. Interval estimation for a "
    "binomial proportion. Stat Sci 2001;16:101–133. doi:10.1214/ss/1009213286",
    "Chandrupatla (1997)": "Chandrupatla TR. A new hybrid quadratic/bisection algorithm for "
    "finding the zero of a nonlinear function without using derivatives. Adv Eng Softw "
    "1997;28:145–149. doi:10.1016/S0965-9978(96)00051-8",
    "Chu and Cole (2006)": "Chu H, Cole SR. Bivariate meta-analysis of sensitivity and "
    "specificity with sparse data: a generalized linear mixed model approach. J Clin Epidemiol "
    "2006;59:1331–1332. doi:10.1016/j.jclinepi.2006.06.011",
    "Clopper and Pearson (1934)": "Clopper CJ, Pearson ES. The use of confidence or fiducial "
    "limits illustrated in the case of the binomial. Biometrika 1934;26:404–413. "
    "doi:10.1093/biomet/26.4.404",
    "Deeks, Macaskill and Irwig (2005)": "Deeks JJ, Macaskill P, Irwig L. The performance of tests "
    "of publication bias and other sample size effects in systematic reviews of diagnostic test "
    "accuracy was assessed. J Clin Epidemiol 2005;58:882–893. doi:10.1016/j.jclinepi.2005.01.016",
    "Cohen et al. (2018)": "Cohen JD, Li L, Wang Y, et al. Detection and localization of "
    "surgically resectable cancers with a multi-analyte blood test. Science 2018;359:926–930. "
    "doi:10.1126/science.aar3247",
    "DeLong et al. (1988)": "DeLong ER, DeLong DM, Clarke-Pearson DL. Comparing the areas under "
    "two or more correlated receiver operating characteristic curves: a nonparametric approach. "
    "Biometrics 1988;44:837–845. doi:10.2307/2531595",
    "Efron and Tibshirani (1993)": "Efron B, Tibshirani RJ. An Introduction to the Bootstrap. "
    "Chapman & Hall; 1993. doi:10.1201/9780429246593",
    "Farrington and Manning (1990)": "Farrington CP, Manning G. Test statistics and sample size "
    "formulae for comparative binomial trials with null hypothesis of non-zero risk difference or "
    "non-unity relative risk. Stat Med 1990;9:1447–1454. doi:10.1002/sim.4780091208",
    "Fay, Proschan and Brittain (2015)": "Fay MP, Proschan MA, Brittain E. Combining one-sample "
    "confidence procedures for inference in the two-sample case. Biometrics 2015;71:146–156. "
    "doi:10.1111/biom.12231",
    "Fieller (1954)": "Fieller EC. Some problems in interval estimation. J R Stat Soc B "
    "1954;16:175–185. doi:10.1111/j.2517-6161.1954.tb00159.x",
    "Fleiss, Cohen and Everitt (1969)": "Fleiss JL, Cohen J, Everitt BS. Large sample standard "
    "errors of kappa and weighted kappa. Psychol Bull 1969;72:323–327. doi:10.1037/h0028106",
    "Gart and Nam (1988)": "Gart JJ, Nam J. Approximate interval estimation of the ratio of "
    "binomial parameters: a review and corrections for skewness. Biometrics 1988;44:323–338. "
    "doi:10.2307/2531848",
    "Gu and Pepe (2009)": "Gu W, Pepe MS. Estimating the capacity for improvement in risk "
    "prediction with a marker. Biostatistics 2009;10:172–186. doi:10.1093/biostatistics/kxn025",
    "Harbord et al. (2007)": "Harbord RM, Deeks JJ, Egger M, Whiting P, Sterne JAC. A unification "
    "of models for meta-analysis of diagnostic accuracy studies. Biostatistics 2007;8:239–251. "
    "doi:10.1093/biostatistics/kxl004",
    "Higgins, Thompson and Spiegelhalter (2009)": "Higgins JPT, Thompson SG, Spiegelhalter DJ. A "
    "re-evaluation of random-effects meta-analysis. J R Stat Soc A 2009;172:137–159. "
    "doi:10.1111/j.1467-985X.2008.00552.x",
    "Holm (1979)": "Holm S. A simple sequentially rejective multiple test procedure. Scand J Stat "
    "1979;6:65–70.",
    "Kleiter (1996)": "Kleiter GD. Propagating imprecise probabilities in Bayesian networks. "
    "Artif Intell 1996;88:143–161.",
    "Kosinski (2013)": "Kosinski AS. A weighted generalized score statistic for comparison of "
    "predictive values of diagnostic tests. Stat Med 2013;32:964–977. doi:10.1002/sim.5587",
    "Laud (2017)": "Laud PJ. Equal-tailed confidence intervals for comparison of rates. Pharm "
    "Stat 2017;16:334–348. doi:10.1002/pst.1813",
    "Krishnamoorthy and Yu (2004)": "Krishnamoorthy K, Yu J. Modified Nel and Van der Merwe test "
    "for the multivariate Behrens-Fisher problem. Stat Probab Lett 2004;66:161–169. "
    "doi:10.1016/j.spl.2003.10.012",
    "Li et al. (2004)": "Li Y, et al. Association of late-onset Alzheimer's disease with genetic "
    "variation in multiple members of the GAPD gene family. Proc Natl Acad Sci USA "
    "2004;101:15688–15693.",
    "Liang and Zeger (1986)": "Liang KY, Zeger SL. Longitudinal data analysis using generalized "
    "linear models. Biometrika 1986;73:13–22. doi:10.1093/biomet/73.1.13",
    "Liu and Pierce (1994)": "Liu Q, Pierce DA. A note on Gauss-Hermite quadrature. Biometrika "
    "1994;81:624–629. doi:10.1093/biomet/81.3.624",
    "Louis (1982)": "Louis TA. Finding the observed information matrix when using the EM "
    "algorithm. J R Stat Soc B 1982;44:226–233. doi:10.1111/j.2517-6161.1982.tb01203.x",
    "Mercaldo, Lau and Zhou (2007)": "Mercaldo ND, Lau KF, Zhou XH. Confidence intervals for "
    "predictive values with an emphasis to case-control studies. Stat Med 2007;26:2170–2183. "
    "doi:10.1002/sim.2677",
    "Miller and Siegmund (1982)": "Miller R, Siegmund D. Maximally selected chi square "
    "statistics. Biometrics 1982;38:1011–1016. doi:10.2307/2529881",
    "Moskowitz and Pepe (2006)": "Moskowitz CS, Pepe MS. Comparing the predictive values of "
    "diagnostic tests: sample size and analysis for paired study designs. Clin Trials "
    "2006;3:272–279. doi:10.1191/1740774506cn147oa",
    "Mossman and Berger (2001)": "Mossman D, Berger JO. Intervals for posttest probabilities: a "
    "comparison of 5 methods. Med Decis Making 2001;21:498–507.",
    "Nam (1997)": "Nam J. Establishing equivalence of two treatments and sample size requirements "
    "in matched-pairs design. Biometrics 1997;53:1422–1430. doi:10.2307/2533508",
    "Newcombe (1998)": "Newcombe RG. Two-sided confidence intervals for the single proportion: "
    "comparison of seven methods. Stat Med 1998;17:857–872. "
    "doi:10.1002/(SICI)1097-0258(19980430)17:8<857::AID-SIM777>3.0.CO;2-E",
    "Newcombe (1998b)": "Newcombe RG. Interval estimation for the difference between independent "
    "proportions: comparison of eleven methods. Stat Med 1998;17:873–890. "
    "doi:10.1002/(SICI)1097-0258(19980430)17:8<873::AID-SIM779>3.0.CO;2-I",
    "Newcombe (2006)": "Newcombe RG. Confidence intervals for an effect size measure based on the "
    "Mann-Whitney statistic. Part 2: asymptotic methods and evaluation. Stat Med 2006;25:559–573. "
    "doi:10.1002/sim.2324",
    "Obuchowski (1997)": "Obuchowski NA. Nonparametric analysis of clustered ROC curve data. "
    "Biometrics 1997;53:567–578. doi:10.2307/2533958",
    "Pepe (2003)": "Pepe MS. The Statistical Evaluation of Medical Tests for Classification and "
    "Prediction. Oxford University Press; 2003. doi:10.1093/oso/9780198509844.001.0001",
    "Rao and Scott (1992)": "Rao JNK, Scott AJ. A simple method for the analysis of clustered "
    "binary data. Biometrics 1992;48:577–585. doi:10.2307/2532311",
    "Reitsma et al. (2005)": "Reitsma JB, Glas AS, Rutjes AWS, Scholten RJPM, Bossuyt PM, "
    "Zwinderman AH. Bivariate analysis of sensitivity and specificity produces informative "
    "summary measures in diagnostic reviews. J Clin Epidemiol 2005;58:982–990. "
    "doi:10.1016/j.jclinepi.2005.02.022",
    "Rutter and Gatsonis (2001)": "Rutter CM, Gatsonis CA. A hierarchical regression approach to "
    "meta-analysis of diagnostic test accuracy evaluations. Stat Med 2001;20:2865–2884. "
    "doi:10.1002/sim.942",
    "Smith, Winkler and Fryback (2000)": "Smith JE, Winkler RL, Fryback DG. The first positive: "
    "computing positive predictive value at the extremes. Ann Intern Med 2000;132:804–809.",
    "Steinberg, Fine and Chappell (2009)": "Steinberg DM, Fine J, Chappell R. Sample size for "
    "positive and negative predictive value in diagnostic research using case-control designs. "
    "Biostatistics 2009;10:94–105.",
    "Tango (1998)": "Tango T. Equivalence test and confidence interval for the difference in "
    "proportions for the paired-sample design. Stat Med 1998;17:891–908. "
    "doi:10.1002/(SICI)1097-0258(19980430)17:8<891::AID-SIM780>3.0.CO;2-B",
    "van 't Veer et al. (2002)": "van 't Veer LJ, et al. Gene expression profiling predicts "
    "clinical outcome of breast cancer. Nature 2002;415:530–535.",
    "Walter (1975)": "Walter SD. The distribution of Levin's measure of attributable risk. "
    "Biometrika 1975;62:371–374. doi:10.1093/biomet/62.2.371",
    "Whiting et al. (2011)": "Whiting PF, Rutjes AWS, Westwood ME, et al. QUADAS-2: a revised tool "
    "for the quality assessment of diagnostic accuracy studies. Ann Intern Med 2011;155:529–536. "
    "doi:10.7326/0003-4819-155-8-201110180-00009",
    "Wilson (1927)": "Wilson EB. Probable inference, the law of succession, and statistical "
    "inference. J Am Stat Assoc 1927;22:209–212. doi:10.1080/01621459.1927.10502953",
    "Youden (1950)": "Youden WJ. Index for rating diagnostic tests. Cancer 1950;3:32–35. "
    "doi:10.1002/1097-0142(1950)3:1<32::AID-CNCR2820030106>3.0.CO;2-3",
    "Zhou and Dendukuri (2014)": "Zhou Y, Dendukuri N. Statistics for quantifying heterogeneity in "
    "univariate and bivariate meta-analyses of binary data: the case of meta-analyses of "
    "diagnostic accuracy. Stat Med 2014;33:2701–2717. doi:10.1002/sim.6115",
    "Zou and Donner (2008)": "Zou GY, Donner A. Construction of confidence limits about effect "
    "measures: a general approach. Stat Med 2008;27:1693–1702. doi:10.1002/sim.3095",
}


def cited_in(text: str) -> list[str]:
    """The references for the works that a text cites, in alphabetical order.

    A citation reads "Wilson (1927)", "Wilson's (1927)" or "(Wilson, 1927)", and may span lines.
    """
    text = " ".join(text.split()).replace("'s (", " (")
    text = re.sub(r", (\d{4}[a-z]?)[);]", r" (\1)", text)
    return [reference for citation, reference in _REFERENCES.items() if citation in text]
